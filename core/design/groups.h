// The groups that a study reports on: the categories that share a value in one of its columns.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "core/design/design.h"

namespace allot {

struct Group {
  std::string column;                // "province".
  std::string value;                 // "Namur".
  std::vector<std::size_t> members;  // Indices of categories, rising.
  std::optional<Target> target;

  std::string Name() const { return column + "=" + value; }
};

// By column, then in the order of the categories. None unless there are two columns or more.
std::vector<Group> GroupsOf(const Design& design);

// 0, 1, and so on: the members of the whole population.
std::vector<std::size_t> FirstIndices(std::size_t count);

// Something for each part of the population that can have a target.
template <typename T>
struct ByPart {
  std::vector<T> categories;
  std::vector<T> groups;  // In the order of GroupsOf.
  T overall;

  // `part` is numbered as Allocation::bottleneck is.
  const T& At(std::optional<std::size_t> part) const {
    if (!part) return overall;
    return *part < categories.size() ? categories[*part] : groups[*part - categories.size()];
  }
};

}  // namespace allot
