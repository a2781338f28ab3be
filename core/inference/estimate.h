// Estimates of one outcome's share, with 95% intervals. See "Estimates" in docs/method.md.
#pragma once

#include <limits>
#include <optional>
#include <span>

#include "allot/base/count.h"
#include "core/inference/interval.h"

namespace allot {

enum class IntervalMethod {
  kClopperPearson,
  kWilson,
  // Clopper and Pearson's to about 1% of its width, and many times quicker. Never for publication.
  kApproximate,
};

// A variance between clusters with fewer degrees of freedom than this is too unsure to rest on.
inline constexpr double kEnoughDegreesOfFreedom = 8;

struct Estimate {
  double share;
  Interval interval;
  // The effective size: that of a simple random sample which is as precise. Infinite in a census.
  double size = 0;
  bool widened = false;  // A thin category made the interval wider than `size` alone would.
  // Of a variance between clusters: the clusters less the categories.
  double degrees_of_freedom = std::numeric_limits<double>::infinity();

  double HalfWidth() const { return (interval.upper - interval.lower) / 2; }
};

// The interval around `share` from a simple random sample of `size`, which need not be whole.
Interval ShareInterval(double share, double size, IntervalMethod method);

// What one category's results say of one outcome. The numbers need not be whole: they may be those
// that are expected, or effective ones.
struct Stratum {
  double weight = 0;  // Its population, on any scale.
  double count = 0;   // Results with the outcome.
  double tested = 0;  // Usable results.
  // What a result with the outcome weighs against one without, by the bias correction. It enters
  // the share and its variance as a sampling weight does.
  double weight_ratio = 1;
  // Its variance over that of a simple random sample from an infinite population. 0 in a census.
  double inflation = 1;
  // The clusters that its results came from, or their draws from a frame; 0 if people were sampled
  // one by one. With clusters, an interval allows for how few of them its variance rests on, and is
  // never narrower than that of a simple random sample.
  double clusters = 0;
};

// The observed share in one tested category. It takes no notice of the weight ratio.
Estimate EstimateShare(const Stratum& stratum, IntervalMethod method);

// The weighted share over one or more tested strata. Its interval is Korn and Graubard's, widened
// where a thin category could hide a variance that its results do not show. kWilson is taken for
// kClopperPearson here.
Estimate EstimateStratified(std::span<const Stratum> strata,
                            IntervalMethod method = IntervalMethod::kClopperPearson);

// The same with no allowance for thin categories, as R's survey::svyciprop(method = "beta") has it.
// R has no answer if a stratum has one result or one cluster, or if none varies, and nor has this.
std::optional<Estimate> EstimateAsR(std::span<const Stratum> strata);

// Whether an estimate is precise enough to publish, by the standard for proportions of the US
// National Center for Health Statistics (Parker and others, 2017).
bool IsReliable(const Estimate& estimate);

}  // namespace allot
