#include "core/inference/estimate.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "allot/inference/margin.h"
#include "core/inference/beta.h"

namespace allot {
namespace {

constexpr double kTail = 0.025;

constexpr double kLargestSize = 1e15;  // Keeps the quantiles in reach when weights are extreme.

double UpperLimit(Beta beta, IntervalMethod method) {
  if (beta.b <= 0) return 1;
  return method == IntervalMethod::kApproximate ? ApproximateUpperQuantile(beta, kZ95)
                                                : UpperQuantile(beta, kTail);
}

double LowerLimit(Beta beta, IntervalMethod method) {
  if (beta.a <= 0) return 0;
  return method == IntervalMethod::kApproximate ? 1 - UpperLimit({beta.b, beta.a}, method)
                                                : LowerQuantile(beta, kTail);
}

Interval Wilson(double share, double size) {
  const double shrinkage = kZ95 * kZ95 / size;
  const double centre = (share + shrinkage / 2) / (1 + shrinkage);
  const double half_width =
      std::sqrt(shrinkage * (share * (1 - share) + shrinkage / 4)) / (1 + shrinkage);
  return {share > 0 ? centre - half_width : 0, share < 1 ? centre + half_width : 1};
}

// Korn and Graubard's allowance for a variance that was estimated with one degree of freedom less
// for each of `strata`.
double DegreesOfFreedomFactor(double tested, double strata) {
  if (strata <= 1 || tested - strata < 1) return 1;
  const double ratio = StudentQuantile(tested - 1, kTail) / StudentQuantile(tested - strata, kTail);
  return ratio * ratio;
}

// StudentQuantile at kTail, to three digits and many times quicker.
double QuickStudentQuantile(double freedom) {
  static const auto few = [] {
    std::array<double, 8> quantiles{};
    for (std::size_t i = 0; i < quantiles.size(); ++i) quantiles[i] = StudentQuantile(i + 1, kTail);
    return quantiles;
  }();
  if (freedom <= few.size()) return few[std::lround(freedom) - 1];
  return kZ95 + (2.3723 + 2.8225 / freedom) / freedom;  // The expansion of Cornish and Fisher.
}

// The effective size of clustered results: `size` less Korn and Graubard's allowance for a variance
// with so few degrees of freedom, and at most their number. A borrowed variance has none.
double ClusteredSize(double size, double tested, double freedom, IntervalMethod method) {
  if (freedom >= 1 && tested >= 2) {
    const auto quantile = [&](double degrees) {
      return method == IntervalMethod::kApproximate ? QuickStudentQuantile(degrees)
                                                    : StudentQuantile(degrees, kTail);
    };
    size *= std::pow(quantile(tested - 1) / quantile(freedom), 2);
  }
  return std::min(size, tested);
}

// The stratum's results, each counted by its weight.
double Mass(const Stratum& stratum) {
  return stratum.count * stratum.weight_ratio + (stratum.tested - stratum.count);
}

double ShareOf(const Stratum& stratum) {
  return stratum.count * stratum.weight_ratio / Mass(stratum);
}

// The variance of ShareOf by linearisation, which is p(1-p)/(T-1) with a weight ratio of 1. Needs T
// > 1.
double VarianceOf(const Stratum& stratum) {
  const double share = ShareOf(stratum);
  const double squares = share * (1 - share) * (stratum.weight_ratio * (1 - share) + share);
  return squares / Mass(stratum) * stratum.tested / (stratum.tested - 1);
}

bool AllAlike(const Stratum& stratum) {
  return stratum.count <= 0 || stratum.count >= stratum.tested;
}

Estimate AtSize(double share, double size, IntervalMethod method) {
  if (std::isinf(size)) return {share, {share, share}, size};
  return {share, ShareInterval(share, std::min(size, kLargestSize), method), size};
}

struct Sums {
  double weight = 0;
  double share = 0;
  double tested = 0;
  std::optional<double> freedom;  // The clusters less the strata, if there are clusters.
};

Sums SumsOf(std::span<const Stratum> strata) {
  Sums sums;
  for (const Stratum& stratum : strata) {
    sums.weight += stratum.weight;
    sums.share += stratum.weight * ShareOf(stratum);
    sums.tested += stratum.tested;
    if (stratum.clusters > 0) sums.freedom = sums.freedom.value_or(0) + stratum.clusters - 1;
  }
  sums.share /= sums.weight;
  return sums;
}

// The Beta distribution of `share` after one more result with its outcome, which adds `step` to it.
// This is Fay and Feuer's way to an upper limit. With a step of 1/size it is Clopper and Pearson's.
Beta WithOneMore(double share, double size, double step) {
  const double a = (share + step) * (share + step) / (share / size + step * step);
  return {a, a * (1 - share) / (share + step)};
}

}  // namespace

Interval ShareInterval(double share, double size, IntervalMethod method) {
  if (method == IntervalMethod::kWilson) return Wilson(share, size);
  const double with = size * share;
  const double without = size * (1 - share);
  return {LowerLimit({with, without + 1}, method), UpperLimit({with + 1, without}, method)};
}

Estimate EstimateShare(const Stratum& stratum, IntervalMethod method) {
  const double share = stratum.count / stratum.tested;
  if (stratum.clusters == 0) return AtSize(share, stratum.tested / stratum.inflation, method);
  const double freedom = stratum.clusters - 1;
  const double size =
      AllAlike(stratum)
          ? ClusteredSize(stratum.tested / stratum.inflation, stratum.tested, 0, method)
          : ClusteredSize(std::max(stratum.tested - 1, 1.0) / stratum.inflation, stratum.tested,
                          freedom, method);
  Estimate estimate = AtSize(share, size, method);
  estimate.degrees_of_freedom = freedom;
  return estimate;
}

Estimate EstimateStratified(std::span<const Stratum> strata, IntervalMethod method) {
  // A category with fewer results of an outcome than this is thin in it.
  constexpr double kThin = 15;
  const auto [total_weight, share, tested, freedom] = SumsOf(strata);
  double variance = 0;
  double kish = 0;  // The variance over p(1-p), if every category had the overall share p.
  double with_variance = 0;
  double step_up = 0;
  double step_down = 0;
  for (const Stratum& stratum : strata) {
    const double weight = stratum.weight / total_weight;
    const double own = ShareOf(stratum);
    // Results that are all alike show no variance, so their distance from the rest stands in.
    const double spread = AllAlike(stratum) || stratum.tested < 2
                              ? (own * (1 - own) + (own - share) * (own - share)) / stratum.tested
                              : VarianceOf(stratum);
    variance += weight * weight * stratum.inflation * spread;
    // Clusters may agree by chance, which does not make their results count for more.
    const double inflation = freedom ? std::max(stratum.inflation, 1.0) : stratum.inflation;
    kish += weight * weight * inflation / stratum.tested;
    with_variance += stratum.tested > 1 ? 1 : 0;

    // What one more result would add. Clustered results count for fewer, and each for more.
    const double step = weight * inflation / stratum.tested;
    const double thin = kThin * std::max(stratum.inflation, 1.0);
    const double others = stratum.tested - stratum.count;
    if (others > 0 && stratum.count < thin) step_up = std::max(step_up, step);
    if (stratum.count > 0 && others < thin) step_down = std::max(step_down, step);
  }
  if (kish == 0) return AtSize(share, std::numeric_limits<double>::infinity(), method);

  const bool varies = variance > 0 && share > 0 && share < 1;
  double size = varies ? share * (1 - share) / variance : 1 / kish;
  if (freedom) {
    size = ClusteredSize(size, tested, varies ? *freedom : 0, method);
  } else if (method != IntervalMethod::kApproximate) {
    size *= DegreesOfFreedomFactor(tested, with_variance);
  }
  size = std::min(size, kLargestSize);
  Estimate estimate{share, {}, size, std::max(step_up, step_down) > 1 / size};
  if (freedom) estimate.degrees_of_freedom = *freedom;
  if (!estimate.widened) {
    estimate.interval = ShareInterval(
        share, size, method == IntervalMethod::kWilson ? IntervalMethod::kClopperPearson : method);
    return estimate;
  }
  const Beta above = WithOneMore(share, size, std::max(step_up, 1 / size));
  const Beta below = WithOneMore(1 - share, size, std::max(step_down, 1 / size));
  estimate.interval = {LowerLimit({below.b, below.a}, method), UpperLimit(above, method)};
  return estimate;
}

std::optional<Estimate> EstimateAsR(std::span<const Stratum> strata) {
  const auto [total_weight, share, tested, freedom] = SumsOf(strata);
  double variance = 0;
  for (const Stratum& stratum : strata) {
    if (stratum.tested < 2 || stratum.clusters == 1) return std::nullopt;
    const double weight = stratum.weight / total_weight;
    variance += weight * weight * stratum.inflation * VarianceOf(stratum);
  }
  if (variance <= 0) return std::nullopt;
  const double size = share * (1 - share) / variance;
  constexpr IntervalMethod kMethod = IntervalMethod::kClopperPearson;
  return AtSize(share,
                freedom ? ClusteredSize(size, tested, *freedom, kMethod)
                        : size * DegreesOfFreedomFactor(tested, std::ssize(strata)),
                kMethod);
}

bool IsReliable(const Estimate& estimate) {
  constexpr double kLeastSize = 30;
  constexpr double kNarrow = 0.05;
  constexpr double kWide = 0.30;
  constexpr double kMostRelativeWidth = 1.3;
  const double width = 2 * estimate.HalfWidth();
  if (estimate.size < kLeastSize || estimate.degrees_of_freedom < kEnoughDegreesOfFreedom) {
    return false;
  }
  return width <= kNarrow || (width < kWide && width <= kMostRelativeWidth * estimate.share);
}

}  // namespace allot
