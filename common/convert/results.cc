#include "common/convert/results.h"

#include <fmt/ranges.h>

#include <algorithm>

#include "allot/base/error.h"
#include "core/base/text.h"

namespace allot {
namespace {

// Results and collections have the same fields, but for the outcome.
template <typename RowMessage>
Result RowFrom(const RowMessage& message, int category, int outcome) {
  if (!message.has_count() && message.id().empty()) {
    Invalid("the row has neither a sample id nor a count. Give one of them.");
  }
  Result row{.id = message.id(),
             .site = message.site(),
             .count = message.has_count() ? message.count() : 1,
             .category = category,
             .outcome = outcome,
             .line = message.line(),
             .cluster = message.cluster(),
             .weight = message.weight()};
  if (message.has_weight()) CheckWeight(row.weight);
  if (!message.date().empty()) row.date = ParseIsoDate(message.date());
  CheckResult(row);
  return row;
}

template <typename RowMessage>
RowMessage RowMessageOf(const Result& row, const Design& design) {
  RowMessage message;
  if (row.id.empty()) {
    message.set_count(row.count);
  } else {
    message.set_id(row.id);
  }
  if (row.category != kUnplaced) message.set_category(design.categories[row.category].name);
  if (row.date) message.set_date(IsoDate(*row.date));
  message.set_site(row.site);
  message.set_line(row.line);
  if (!row.cluster.empty()) message.set_cluster(row.cluster);
  if (row.weight != 0) message.set_weight(row.weight);
  return message;
}

// The statuses count up in the message, and down in the ledger.
constexpr int kStatusSum = int{v1::Collection::STATUS_COLLECTED} + kCollected;
static_assert(kStatusSum - v1::Collection::STATUS_INELIGIBLE == kIneligible);

}  // namespace

DesignIndex::DesignIndex(const Design& design) : design_(design) {
  for (int k = 0; k < std::ssize(design.categories); ++k) {
    categories_.emplace(design.categories[k].name, k);
  }
}

int DesignIndex::Category(std::string_view name) const {
  const auto found = categories_.find(name);
  if (found != categories_.end()) return found->second;
  Invalid({Remedy::Do("study show", "STUDY")},
          "the study has no category {}. Spell it exactly as the study does.", Quoted(name));
}

int DesignIndex::Outcome(std::string_view name) const {
  if (name == kVoidName) return kVoid;
  const auto found = std::ranges::find(design_.outcomes, name);
  if (found != design_.outcomes.end()) return static_cast<int>(found - design_.outcomes.begin());
  Invalid("the study has no outcome {}. Use {} or {}.", Quoted(name),
          fmt::join(design_.outcomes, ", "), kVoidName);
}

Result ResultFrom(const v1::Result& message, const DesignIndex& index) {
  const int category = message.category().empty() ? kUnplaced : index.Category(message.category());
  return RowFrom(message, category, index.Outcome(message.outcome()));
}

Result ResultFrom(const v1::Collection& message, const DesignIndex& index) {
  if (!v1::Collection::Status_IsValid(message.status())) {
    Invalid("the status is unknown. Give collected, refused, absent or ineligible.");
  }
  const int status = std::max(message.status(), v1::Collection::STATUS_COLLECTED);
  return RowFrom(message, index.Category(message.category()), kStatusSum - status);
}

v1::Result ToMessage(const Result& result, const Design& design) {
  auto message = RowMessageOf<v1::Result>(result, design);
  message.set_outcome(result.outcome == kVoid ? std::string(kVoidName)
                                              : design.outcomes[result.outcome]);
  return message;
}

v1::Collection ToCollection(const Result& collection, const Design& design) {
  auto message = RowMessageOf<v1::Collection>(collection, design);
  message.set_status(static_cast<v1::Collection::Status>(kStatusSum - collection.outcome));
  return message;
}

}  // namespace allot
