// Files with one row for each category.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/files/formats/input.h"
#include "common/files/tables/mapping.h"
#include "common/files/tables/remarks.h"
#include "core/design/design.h"
#include "core/ledger/result.h"

namespace allot {

struct CategoriesOptions {
  // If empty: positive and negative, or the columns of counts that add up to `tested`.
  std::vector<std::string> outcomes;
  std::vector<std::string> by;  // The columns that make a category, if not `category`.
  Mapping mapping;
  // The study that the file revises, whose outcomes and `by` then hold. Its categories keep their
  // places and change only in the columns that the file has. New ones follow them.
  const Design* existing = nullptr;
};

// What a file may say of a category that only `plan` and `simulate` use.
struct Assumed {
  std::optional<double> variance;
  std::vector<double> shares;  // The true share of each outcome, or empty.
  Count tested = 0;            // Tests so far whose outcomes are not given. Only with a variance.
};

struct CategoriesFile {
  std::vector<std::string> outcomes;
  std::vector<std::string> by;
  std::vector<Category> categories;  // Each has passed CheckCategory.
  std::vector<Assumed> assumed;      // One for each category.
  Results results;                   // Results so far, as counts above zero.
  Remarks remarks;
};

// Reads a table of populations, leaving out its totals and any new category of nobody. With the
// mapping's `bands` or `sum`, a category may be the sum of several rows. Throws one Error that
// lists the file's faults by line.
CategoriesFile ReadCategories(const Input& input, const CategoriesOptions& options = {});

// The categories that a team can reach.
struct ReachFile {
  struct Entry {
    int category = 0;  // An index into the design's categories.
    std::optional<Count> capacity;
  };

  std::vector<Entry> entries;
  Remarks remarks;
};

// Reads `category` and an optional `capacity`. Throws as ReadCategories does.
ReachFile ReadReach(const Input& input, const Design& design, const Mapping& mapping = {});

}  // namespace allot
