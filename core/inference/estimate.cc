#include "core/inference/estimate.h"

#include <algorithm>
#include <cmath>

#include "allot/inference/margin.h"
#include "core/inference/beta.h"

namespace allot {
namespace {

constexpr double kTail = 0.025;

Interval ClopperPearson(double share, double size) {
  const double with = size * share;
  const double without = size * (1 - share);
  return {with > 0 ? LowerQuantile({with, without + 1}, kTail) : 0,
          without > 0 ? UpperQuantile({with + 1, without}, kTail) : 1};
}

Interval Wilson(double share, double size) {
  const double shrinkage = kZ95 * kZ95 / size;
  const double centre = (share + shrinkage / 2) / (1 + shrinkage);
  const double half_width =
      std::sqrt(shrinkage * (share * (1 - share) + shrinkage / 4)) / (1 + shrinkage);
  return {share > 0 ? centre - half_width : 0, share < 1 ? centre + half_width : 1};
}

// Korn and Graubard's allowance for a variance estimated with one degree of freedom less for each
// stratum.
double DegreesOfFreedomFactor(Count tested, Count strata) {
  if (tested == strata) return 1;  // No stratum's own variance was estimated.
  const double ratio = StudentQuantile(tested - 1, kTail) / StudentQuantile(tested - strata, kTail);
  return ratio * ratio;
}

// The stratum's results, each counted by its weight.
double Mass(const Stratum& stratum) {
  return stratum.count * stratum.weight_ratio.value_or(1) + (stratum.tested - stratum.count);
}

double ShareOf(const Stratum& stratum) {
  return stratum.count * stratum.weight_ratio.value_or(1) / Mass(stratum);
}

// The variance of ShareOf by linearisation, which is p(1-p)/(T-1) without a weight_ratio. Needs T
// > 1.
double VarianceOf(const Stratum& stratum) {
  const double share = ShareOf(stratum);
  const double squares =
      share * (1 - share) * (stratum.weight_ratio.value_or(1) * (1 - share) + share);
  return squares / Mass(stratum) * stratum.tested / (stratum.tested - 1);
}

Estimate AtSize(double share, double size, IntervalMethod method) {
  if (std::isinf(size)) return {share, {share, share}, size};
  constexpr double kLargestSize =
      1e15;  // Keeps the quantiles in half_width when weights are extreme.
  return {share, ShareInterval(share, std::min(size, kLargestSize), method), size};
}

}  // namespace

Interval ShareInterval(double share, double size, IntervalMethod method) {
  return method == IntervalMethod::kWilson ? Wilson(share, size) : ClopperPearson(share, size);
}

Estimate EstimateShare(Count count, Count tested, IntervalMethod method, double inflation) {
  return AtSize(static_cast<double>(count) / tested, tested / inflation, method);
}

Estimate EstimateOverall(std::span<const Stratum> strata) {
  double total_weight = 0;
  double weighted = 0;
  Count tested = 0;
  for (const Stratum& stratum : strata) {
    total_weight += stratum.weight;
    weighted += stratum.weight * ShareOf(stratum);
    tested += stratum.tested;
  }
  const double share = weighted / total_weight;

  const double spread = share * (1 - share);
  double variance = 0;
  double unseen = 0;
  double kish = 0;
  for (const Stratum& stratum : strata) {
    const double square = std::pow(stratum.weight / total_weight, 2) * stratum.inflation;
    variance += square * (stratum.tested > 1 ? VarianceOf(stratum) : spread);
    kish += square / stratum.tested;
    if (stratum.weight_ratio && stratum.tested > 1 &&
        (stratum.count == 0 || stratum.count == stratum.tested)) {
      unseen = std::max(unseen, square * std::min(1.0 / stratum.tested, spread) / stratum.tested);
    }
  }
  const double size =
      variance <= 0 || spread <= 0
          ? 1 / kish
          : spread / (variance + unseen) * DegreesOfFreedomFactor(tested, std::ssize(strata));
  return AtSize(share, size, IntervalMethod::kClopperPearson);
}

}  // namespace allot
