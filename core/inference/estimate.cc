#include "allot/inference/estimate.h"

#include <algorithm>
#include <cmath>

#include "allot/inference/beta.h"
#include "allot/inference/margin.h"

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
  const double pull = kZ95 * kZ95 / size;
  const double centre = (share + pull / 2) / (1 + pull);
  const double reach = std::sqrt(pull * (share * (1 - share) + pull / 4)) / (1 + pull);
  return {share > 0 ? centre - reach : 0, share < 1 ? centre + reach : 1};
}

// Korn and Graubard's allowance for a variance estimated with one degree of freedom less for each
// stratum.
double DegreesOfFreedomFactor(Count tested, Count strata) {
  if (tested == strata) return 1;  // No stratum's own variance was estimated.
  const double ratio = StudentQuantile(tested - 1, kTail) / StudentQuantile(tested - strata, kTail);
  return ratio * ratio;
}

}  // namespace

Interval ShareInterval(double share, double size, IntervalMethod method) {
  return method == IntervalMethod::kWilson ? Wilson(share, size) : ClopperPearson(share, size);
}

Estimate EstimateShare(Count count, Count tested, IntervalMethod method) {
  const double share = static_cast<double>(count) / tested;
  return {share, ShareInterval(share, tested, method)};
}

Estimate EstimateOverall(std::span<const Stratum> strata) {
  double total_weight = 0;
  double weighted = 0;
  Count tested = 0;
  for (const Stratum& stratum : strata) {
    total_weight += stratum.weight;
    weighted += stratum.weight * (static_cast<double>(stratum.count) / stratum.tested);
    tested += stratum.tested;
  }
  const double share = weighted / total_weight;

  double variance = 0;
  double kish = 0;
  for (const Stratum& stratum : strata) {
    const double square = std::pow(stratum.weight / total_weight, 2);
    const double own = static_cast<double>(stratum.count) / stratum.tested;
    variance += square *
                (stratum.tested > 1 ? own * (1 - own) / (stratum.tested - 1) : share * (1 - share));
    kish += square / stratum.tested;
  }
  const double spread = share * (1 - share);
  if (variance <= 0 || spread <= 0) return {share, ClopperPearson(share, 1 / kish)};
  constexpr double kLargestSize = 1e15;  // Keeps the quantiles in reach when weights are extreme.
  const double size = spread / variance * DegreesOfFreedomFactor(tested, std::ssize(strata));
  return {share, ClopperPearson(share, std::min(size, kLargestSize))};
}

}  // namespace allot
