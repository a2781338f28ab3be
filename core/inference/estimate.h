// Estimates of one outcome's share, with 95% intervals.
#pragma once

#include <span>

#include "allot/base/count.h"
#include "allot/inference/interval.h"

namespace allot {

enum class IntervalMethod { kClopperPearson, kWilson };

struct Estimate {
  double share;
  Interval interval;
};

// The interval around `share` from a simple random sample of `size`, which need not be whole.
Interval ShareInterval(double share, double size, IntervalMethod method);

// The observed share in one category. Needs tested > 0.
Estimate EstimateShare(Count count, Count tested, IntervalMethod method);

// One category's part in a population estimate.
struct Stratum {
  double weight;  // On any scale.
  Count count;    // Results with the outcome.
  Count tested;   // Usable results; at least one.
};

// The weighted share, with the Korn-Graubard interval as R's survey::svyciprop(method = "beta")
// computes it. Where that has no answer:
//  - a category with one result is given the variance of the overall share;
//  - if no category varies, the effective size is Kish's, which the weights alone decide.
// Needs at least one stratum.
Estimate EstimateOverall(std::span<const Stratum> strata);

}  // namespace allot
