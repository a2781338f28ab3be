#include "common/files/tables/names.h"

#include <algorithm>

#include "allot/base/error.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot {
namespace {

// The fewest insertions, deletions, changes and swaps of neighbours that turn `a` into `b`, or
// `limit` if that is no fewer.
std::size_t Slips(std::string_view a, std::string_view b, std::size_t limit) {
  if (std::max(a.size(), b.size()) - std::min(a.size(), b.size()) >= limit) return limit;
  const auto [in_a, in_b] = std::ranges::mismatch(a, b);
  a = {in_a, a.end()};
  b = {in_b, b.end()};
  if (a.empty() || b.empty()) return a.size() + b.size();
  if (limit == 1) return limit;
  std::size_t rest = Slips(a.substr(1), b.substr(1), limit - 1);
  rest = std::min({rest, Slips(a.substr(1), b, limit - 1), Slips(a, b.substr(1), limit - 1)});
  if (a.size() > 1 && b.size() > 1 && a[0] == b[1] && a[1] == b[0]) {
    rest = std::min(rest, Slips(a.substr(2), b.substr(2), limit - 1));
  }
  return rest + 1;
}

}  // namespace

NameMatcher::NameMatcher(std::string what, std::vector<std::string> names)
    : what_(std::move(what)), names_(std::move(names)) {
  for (int index = 0; index < std::ssize(names_); ++index) {
    folded_.push_back(Folded(names_[index]));
    by_name_.emplace(names_[index], index);
    by_folded_.emplace(folded_.back(), index);
  }
}

std::optional<int> NameMatcher::Find(std::string_view typed) const {
  if (const auto same = by_name_.find(std::string(typed)); same != by_name_.end()) {
    return same->second;
  }
  const auto [first, last] = by_folded_.equal_range(Folded(typed));
  if (first == last) return std::nullopt;
  if (const auto second = std::next(first); second != last) {
    const auto [one, other] = std::minmax(first->second, second->second);
    Invalid("the {} {} could be {} or {}. Spell it exactly as one of them.", what_, Quoted(typed),
            Quoted(names_[one]), Quoted(names_[other]));
  }
  return first->second;
}

bool NameMatcher::Knows(std::string_view typed) const { return by_folded_.contains(Folded(typed)); }

int NameMatcher::Match(std::string_view typed) const {
  if (const auto index = Find(typed)) return *index;
  if (const auto near = Nearest(typed)) {
    Invalid("there is no {} {}. Did you mean {}?", what_, Quoted(typed), Quoted(*near));
  }
  Invalid("there is no {} {}. Choose from {}.", what_, Quoted(typed), ListedInQuotes(names_));
}

std::optional<std::string> NameMatcher::Nearest(std::string_view typed) const {
  const std::string folded = Folded(typed);
  std::size_t fewest = folded.size() < 6 ? 2 : 3;
  std::optional<std::string> nearest;
  for (std::size_t index = 0; index < names_.size() && fewest > 0; ++index) {
    if (const std::size_t slips = Slips(folded, folded_[index], fewest); slips < fewest) {
      fewest = slips;
      nearest = names_[index];
    }
  }
  if (nearest || folded.size() < 3) return nearest;
  const auto longer = std::ranges::find_if(
      folded_, [&](const std::string& name) { return name.starts_with(folded); });
  if (longer == folded_.end()) return std::nullopt;
  return names_[longer - folded_.begin()];
}

NameMatcher CategoryMatcher(const Design& design) {
  std::vector<std::string> names;
  names.reserve(design.categories.size());
  for (const Category& category : design.categories) names.push_back(category.name);
  return {"category", std::move(names)};
}

}  // namespace allot
