#include "core/design/territory.h"

#include <algorithm>
#include <utility>

#include "core/design/groups.h"

namespace allot {

std::vector<GroupKey> GroupKeysOf(const Design& design, const std::string& category) {
  std::vector<GroupKey> keys;
  std::size_t start = 0;
  for (const std::string& column : design.by) {
    const std::size_t end = std::min(category.find(kNameSeparator, start), category.size());
    keys.push_back({column, category.substr(start, end - start)});
    start = std::min(end + 1, category.size());
  }
  return keys;
}

bool Territory::Holds(const Design& design, std::size_t category) const {
  if (std::ranges::binary_search(categories, category)) return true;
  return std::ranges::any_of(
      GroupKeysOf(design, design.categories[category].name),
      [&](const GroupKey& key) { return std::ranges::binary_search(groups, key); });
}

TerritoryIndex::TerritoryIndex(const Design& design) {
  for (Group& group : GroupsOf(design)) {
    groups_[{group.column, group.value}] = std::move(group.members);
  }
  for (const Category& category : design.categories) dropped_.push_back(category.dropped);
}

std::span<const std::size_t> TerritoryIndex::Members(const GroupKey& group) const {
  const auto found = groups_.find(group);
  if (found == groups_.end()) return {};
  return found->second;
}

std::vector<std::size_t> TerritoryIndex::Members(const Territory& territory) const {
  std::vector<std::size_t> members = territory.categories;
  std::erase_if(members, [&](std::size_t k) { return dropped_[k]; });
  for (const GroupKey& group : territory.groups) {
    const std::span<const std::size_t> more = Members(group);
    members.insert(members.end(), more.begin(), more.end());
  }
  std::ranges::sort(members);
  members.erase(std::unique(members.begin(), members.end()), members.end());
  return members;
}

std::vector<std::string> NamingColumns(const Design& design) {
  return design.by.empty() ? std::vector<std::string>{"category"} : design.by;
}

std::vector<Count> ShareAmong(std::span<const std::vector<std::size_t>> territories,
                              std::span<const Count> tests) {
  std::vector<std::vector<std::size_t>> holders(tests.size());
  for (std::size_t t = 0; t < territories.size(); ++t) {
    for (const std::size_t k : territories[t]) holders[k].push_back(t);
  }
  std::vector<Count> totals(territories.size());
  std::size_t turn = 0;  // The odd tests go round, so that they do not pile up with one holder.
  for (std::size_t k = 0; k < tests.size(); ++k) {
    const Count sharing = std::ssize(holders[k]);
    if (sharing == 0) continue;
    for (const std::size_t t : holders[k]) totals[t] += tests[k] / sharing;
    for (Count odd = tests[k] % sharing; odd > 0; --odd) ++totals[holders[k][turn++ % sharing]];
  }
  return totals;
}

}  // namespace allot
