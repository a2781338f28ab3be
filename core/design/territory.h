// The part of a study's population that one site covers.
#pragma once

#include <compare>
#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "core/design/design.h"

namespace allot {

// Names the categories that share a value in one of a study's columns: province=Namur.
struct GroupKey {
  std::string column;
  std::string value;

  auto operator<=>(const GroupKey&) const = default;  // NOLINT(modernize-use-nullptr)
};

// The groups that a category of this name lies in: one for each of the design's `by`.
std::vector<GroupKey> GroupKeysOf(const Design& design, const std::string& category);

// A territory holds every category that either list names. Categories are held by index, so they
// may be renamed. Groups are held by value, so a category that is added to one joins the territory.
struct Territory {
  std::vector<std::size_t> categories;  // Rising.
  std::vector<GroupKey> groups;         // Rising.

  // A site whose territory is empty may go anywhere.
  bool empty() const { return categories.empty() && groups.empty(); }
  // Whether it holds this category of `design`. To go through them all, use a TerritoryIndex.
  bool Holds(const Design& design, std::size_t category) const;
  bool operator==(const Territory&) const = default;
};

// Finds the categories in the groups and territories of one design. Building it reads every
// category once; it keeps no reference to the design.
class TerritoryIndex {
 public:
  explicit TerritoryIndex(const Design& design);

  // The indices of the group's categories, rising. Empty if GroupsOf has no such group.
  std::span<const std::size_t> Members(const GroupKey& group) const;

  // The indices of the territory's categories, rising, each once. Dropped ones are left out.
  std::vector<std::size_t> Members(const Territory& territory) const;

 private:
  std::map<GroupKey, std::vector<std::size_t>> groups_;
  std::vector<bool> dropped_;  // By category.
};

// The columns whose values name the design's categories: its `by`, or else "category".
std::vector<std::string> NamingColumns(const Design& design);

// Shares out `tests`, which is by category, among territories that are given by their members.
// Those that hold the same category share its tests equally, to within one. Returns each
// territory's total. The tests of a category that none holds go to nobody.
std::vector<Count> ShareAmong(std::span<const std::vector<std::size_t>> territories,
                              std::span<const Count> tests);

}  // namespace allot
