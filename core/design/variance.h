// The variance of a study's estimates. Batches, intervals, forecasts and the bias correction all
// take it from here, so a new way of sampling changes them together by adding one model.
#pragma once

#include <algorithm>
#include <limits>
#include <memory>
#include <span>

#include "core/design/tally.h"

namespace allot {

// With n results, a category whose outcomes have the variance c = Σ p(1-p) has the mean squared
// error  design_effect × c × (1/n - 1/population).
struct CategoryVariance {
  double design_effect = 1;
  double population = std::numeric_limits<double>::infinity();

  // That error over c/n, which a simple random sample from an infinite population would have.
  // It is 0 in a census.
  double Inflation(double results) const {
    return design_effect * std::max(1 - results / population, 0.0);
  }

  bool operator==(const CategoryVariance&) const = default;
};

class VarianceModel {
 public:
  virtual ~VarianceModel() = default;

  virtual CategoryVariance Of(std::size_t category) const = 0;
};

// The model that the design calls for. A cluster study's learns its design effect from `tallies`,
// and without them keeps to the starting guess. `design` must outlive it.
std::unique_ptr<const VarianceModel> VarianceModelOf(const Design& design,
                                                     std::span<const Tally> tallies = {});

// The mean squared error of what the test shows in the categories `members` together. `variances`
// are each category's c, and `totals` its usable results. Infinite if a member has none.
double SamplingError(const Design& design, std::span<const std::size_t> members,
                     std::span<const double> variances, std::span<const Count> totals);

}  // namespace allot
