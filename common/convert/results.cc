#include "common/convert/results.h"

#include <fmt/format.h>

#include <algorithm>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "core/ledger/upload.h"

namespace allot {

DesignIndex::DesignIndex(const Design& design) : design_(design) {
  for (int k = 0; k < std::ssize(design.categories); ++k) {
    categories_.emplace(design.categories[k].name, k);
  }
}

int DesignIndex::Category(std::string_view name) const {
  const auto found = categories_.find(name);
  if (found != categories_.end()) return found->second;
  Invalid("the study has no category {}. Spell it as `allot study show` does.", Quoted(name));
}

int DesignIndex::Outcome(std::string_view name) const {
  if (name == kVoidName) return kVoid;
  const auto found = std::ranges::find(design_.outcomes, name);
  if (found != design_.outcomes.end()) return static_cast<int>(found - design_.outcomes.begin());
  Invalid("the study has no outcome {}. Use {} or {}.", Quoted(name),
          fmt::join(design_.outcomes, ", "), kVoidName);
}

Result ResultFrom(const v1::Result& message, const DesignIndex& index) {
  if (!message.has_count() && message.id().empty()) {
    Invalid("the result has neither a sample id nor a count. Give one of them.");
  }
  Result result{.id = message.id(),
                .site = message.site(),
                .count = message.has_count() ? message.count() : 1,
                .category = index.Category(message.category()),
                .outcome = index.Outcome(message.outcome()),
                .line = message.line()};
  if (!message.date().empty()) result.date = ParseIsoDate(message.date());
  CheckResult(result);
  return result;
}

v1::Result ToMessage(const Result& result, const Design& design) {
  v1::Result message;
  if (result.id.empty()) {
    message.set_count(result.count);
  } else {
    message.set_id(result.id);
  }
  message.set_category(design.categories[result.category].name);
  message.set_outcome(result.outcome == kVoid ? std::string(kVoidName)
                                              : design.outcomes[result.outcome]);
  if (result.date) message.set_date(IsoDate(*result.date));
  message.set_site(result.site);
  message.set_line(result.line);
  return message;
}

}  // namespace allot
