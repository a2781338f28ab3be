// Estimates of one outcome's share, with 95% intervals.
#pragma once

#include <optional>
#include <span>

#include "allot/base/count.h"
#include "core/inference/interval.h"

namespace allot {

enum class IntervalMethod { kClopperPearson, kWilson };

struct Estimate {
  double share;
  Interval interval;
  double size = 0;  // Of the simple random sample that would be as precise. Infinite in a census.
};

// The interval around `share` from a simple random sample of `size`, which need not be whole.
Interval ShareInterval(double share, double size, IntervalMethod method);

// The observed share in one category. Needs tested > 0. `inflation` is as in Stratum.
Estimate EstimateShare(Count count, Count tested, IntervalMethod method, double inflation = 1);

// One category's part in a population estimate.
struct Stratum {
  double weight;  // On any scale.
  Count count;    // Results with the outcome.
  Count tested;   // Usable results; at least one.
  // What a result with the outcome weighs against one without: the correction for adaptive
  // sampling. It enters the share and its variance as a sampling weight does.
  // None if its results did not steer its tests.
  std::optional<double> weight_ratio;
  // Its variance over that of a simple random sample from an infinite population. 0 in a census.
  double inflation = 1;
};

// The weighted share, with the Korn-Graubard interval as R's survey::svyciprop(method = "beta")
// computes it. Where that has no answer:
//  - a category with one result is given the variance of the overall share;
//  - if no category varies, the effective size is Kish's, which the weights alone decide.
// A steered category whose results are all alike shows no variance, and got few tests for that very
// reason. So, as in Fay and Feuer's interval for weighted rates, the variance allows for one unlike
// result in whichever such category it would weigh most.
// Needs at least one stratum.
Estimate EstimateOverall(std::span<const Stratum> strata);

}  // namespace allot
