#include "core/design/groups.h"

#include <algorithm>
#include <string_view>
#include <unordered_map>

namespace allot {

std::vector<Group> GroupsOf(const Design& design) {
  std::vector<Group> groups;
  if (design.by.size() < 2) return groups;
  std::vector<std::string_view> rests;  // Of each name, from the column at hand.
  for (const Category& category : design.categories) rests.emplace_back(category.name);
  for (const std::string& column : design.by) {
    const auto stated = design.group_targets.find(column);
    std::optional<Target> target;
    if (stated != design.group_targets.end()) target = stated->second;
    std::unordered_map<std::string_view, std::size_t> places;
    for (std::size_t k = 0; k < rests.size(); ++k) {
      const std::string_view value = rests[k].substr(0, rests[k].find(kNameSeparator));
      rests[k].remove_prefix(std::min(value.size() + 1, rests[k].size()));
      if (design.categories[k].dropped) continue;
      const auto [place, is_new] = places.try_emplace(value, groups.size());
      if (is_new) groups.push_back({column, std::string(value), {}, target});
      groups[place->second].members.push_back(k);
    }
  }
  return groups;
}

std::vector<std::size_t> WholePopulation(const Design& design) {
  std::vector<std::size_t> members;
  members.reserve(design.categories.size());
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    if (!design.categories[k].dropped) members.push_back(k);
  }
  return members;
}

}  // namespace allot
