#include "common/files/columns/status_column.h"

#include <array>
#include <utility>

#include "common/files/columns/collections.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {

std::optional<int> StatusNamed(std::string_view text) {
  constexpr auto kWords = std::to_array<std::pair<int, std::string_view>>(
      {{kCollected, "collected sampled"},
       {kRefused, "refused refusal declined"},
       {kAbsent, "absent nothome notathome noncontact"},
       {kIneligible, "ineligible noteligible"}});
  const std::string keyword = Keyword(text);
  for (const auto& [status, words] : kWords) {
    if (Among(words, keyword)) return status;
  }
  return std::nullopt;
}

bool RulesOutResult(int status) { return status == kRefused || status == kIneligible; }

StatusColumn::StatusColumn(Sheet& sheet) : column_(sheet.header().Find("status")) {
  if (column_) meanings_.emplace(sheet, *column_, "status");
}

bool StatusColumn::IsNotVisited(const Row& row) const {
  static const std::string not_visited = Keyword(kNotVisited);
  return column_ && Keyword(row[*column_]) == not_visited;
}

int StatusColumn::Read(const Row& row) const {
  if (!column_ || !meanings_) return kCollected;
  const std::string_view text = row[*column_];
  for (const Meanings::Entry* entry : meanings_->Of(text)) {
    if (const auto status = StatusNamed(entry->meaning)) return *status;
  }
  if (text.empty()) return kCollected;
  if (const auto status = StatusNamed(text)) return *status;
  // "Eligible" is close to "ineligible", and "uncollected" to "collected", so the start must agree.
  const auto near =
      NameMatcher("status", {"collected", "refused", "absent", "ineligible"}).Nearest(text);
  if (near && Folded(text).starts_with(near->front())) {
    Invalid({NameValue(text, *near)},
            "the status {} is not known. Did you mean {}? Correct it, or say so.", Quoted(text),
            Quoted(*near));
  }
  Invalid({NameValue(text, "STATUS")},
          "the status {} is not known. Say whether it means collected, refused, absent or "
          "ineligible.",
          Quoted(text));
}

}  // namespace allot::reading
