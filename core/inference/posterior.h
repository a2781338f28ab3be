// What is believed about one category's shares, before and after its results.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "allot/base/count.h"
#include "core/inference/interval.h"

namespace allot {

// Uniform, unless one of its fields is set.
struct Prior {
  std::vector<double> alpha;      // Dirichlet parameters, one for each outcome.
  std::optional<Interval> range;  // With two outcomes: the first one's share is uniform on this.

  bool operator==(const Prior&) const = default;
};

// The equal-tailed posterior interval of each outcome's share, leaving `tail` on either side.
// `counts` are the results by outcome. Accurate for tails down to 1e-150. Each is cut to its
// interval in `within`, if that is given, and has lower > upper where the two do not meet.
std::vector<Interval> CredibleIntervals(const Prior& prior, std::span<const Count> counts,
                                        double tail, std::span<const Interval> within = {});

// The variance c = Σ p(1-p) of the observed shares; 0 without a result.
double ObservedVariance(std::span<const Count> counts);

// A best guess at each outcome's share. None is zero: where the study states no prior, half a
// result is added to each outcome.
std::vector<double> ExpectedShares(const Prior& prior, std::span<const Count> counts);

// Σ p(1-p).
double VarianceOfShares(std::span<const double> shares);

}  // namespace allot
