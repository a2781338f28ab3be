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

// By column, then in the order of the categories; a DomainId counts groups in this order. There are
// none unless the design has two columns or more. A dropped category is in none.
std::vector<Group> GroupsOf(const Design& design);

// The members of the whole population: the index of every category that was not dropped.
std::vector<std::size_t> WholePopulation(const Design& design);

}  // namespace allot
