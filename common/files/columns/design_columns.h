// The columns of a file of categories that make up a design.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/files/columns/categories.h"
#include "common/files/columns/number_columns.h"

namespace allot::reading {

// Reads what a row says of its category: size, target, limits, cost, prior and assumptions.
class DesignColumns {
 public:
  DesignColumns(NumberColumns& numbers, const std::vector<std::string>& outcomes);

  // The roles that it looks for.
  static std::vector<std::string> RolesFor(const std::vector<std::string>& outcomes);

  bool has_size() const { return population_ || weight_; }

  // For a look ahead: the population or the weight, or zero.
  double Size(const Row& row);

  // Sets what the file has columns for. An empty cell means the default, or the size as it was.
  void Overlay(const Row& row, Category& category);

  Assumed ReadAssumed(const Row& row);

  // Adds a further row to a category that is the sum of several. Sizes and limits add up, and
  // prevalences are averaged by size. Throws if the rows differ in anything else, with `pick` as
  // the remedy.
  void AddTo(const Row& row, Category& category, Assumed& assumed, const Remedy& pick);

 private:
  using Column = std::optional<int>;

  Prior ReadPrior(const Row& row);
  std::vector<double> ReadShares(const Row& row);

  NumberColumns& numbers_;
  Column population_, weight_, margin_, theta_, capacity_, minimum_, maximum_;
  Column cv_, cost_, visit_cost_, deff_;
  Column prior_low_, prior_high_, variance_, prevalence_;
  std::vector<Column> priors_;       // By outcome.
  std::vector<Column> prevalences_;  // By outcome.
};

}  // namespace allot::reading
