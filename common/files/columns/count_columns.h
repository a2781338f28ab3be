// Results that a file gives as counts.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/files/columns/number_columns.h"
#include "core/ledger/result.h"

namespace allot::reading {

// Reads a row's counts: a column for each outcome, or `tested` and all outcomes but one.
class CountColumns {
 public:
  // Without `find_tested`, no column is taken as `tested`.
  CountColumns(NumberColumns& numbers, const std::vector<std::string>& outcomes,
               bool find_tested = true);

  // The roles that it looks for.
  static std::vector<std::string> RolesFor(const std::vector<std::string>& outcomes);

  // Whether the file has columns enough to give every outcome.
  bool complete() const;
  // The first outcome that has no column. There must be one.
  const std::string& missing() const;
  // Whether it has a column for any outcome, and one for the number tested.
  bool has_outcomes() const;
  bool has_tested() const { return tested_ || usable_ || attempted_; }

  // Whether the row has nothing in any of these columns.
  bool IsBlank(const Row& row) const;
  // For a look ahead: the row's tests, and its count of one outcome. Zero where it has no number.
  std::vector<double> Figures(const Row& row);
  // The row's usable results, if it gives that number and no outcome.
  std::optional<Count> TestedOnly(const Row& row);

  // Appends a copy of `like` for each outcome, and for void tests if the row counts them. Throws
  // if the counts disagree, or leave an outcome unknown.
  void Read(const Row& row, Result like, Results& results);

 private:
  std::optional<Count> Usable(const Row& row, Count known, bool all_known, Count voids);

  NumberColumns& numbers_;
  std::vector<std::string> outcomes_;
  std::vector<std::optional<int>> by_outcome_;
  std::optional<int> void_;
  std::optional<int> usable_;     // Without void tests.
  std::optional<int> attempted_;  // With them.
  std::optional<int> tested_;     // Either.
};

}  // namespace allot::reading
