// The variance bounds that batches are planned from, by the method that a design names.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/batch/empirical_prior.h"
#include "core/design/tally.h"
#include "core/inference/paper_bound.h"

namespace allot {

// A category's bound depends on its own results, and on the whole study's. This holds the second
// part fixed, so that it can tell what other results would give. `design` must outlive it.
class BoundFunction {
 public:
  BoundFunction(const Design& design, std::span<const Tally> tallies);

  // The bound of `category` if it had these results, and these intervals from earlier batches.
  VarianceBound Of(std::size_t category, std::span<const Count> counts,
                   std::span<const Interval> earlier) const;

  // Nearly the variance that Of gives with no earlier intervals, and far quicker for the paper's
  // bound and for a prior range. It is for forecasts, which need very many.
  double Approximate(std::size_t category, std::span<const Count> counts) const;

 private:
  const Design& design_;
  double z_ = 0;                 // How many standard deviations the bound lies above a best guess.
  double miss_probability_ = 0;  // For the paper's bound.
  std::optional<EmpiricalPrior> prior_;  // For the tuned one.
};

// The paper's δ_n for the study as it stands.
double MissProbability(const Design& design, std::span<const Tally> tallies);

// Each category's bound.
std::vector<VarianceBound> BoundVariances(const Design& design, std::span<const Tally> tallies);

// Only the `variance` of each.
std::vector<double> VariancesOf(std::span<const VarianceBound> bounds);

}  // namespace allot
