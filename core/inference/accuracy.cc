#include "core/inference/accuracy.h"

#include <algorithm>
#include <cmath>

#include "allot/inference/margin.h"

namespace allot {
namespace {

Rate PlusTwo(const Rate& rate) {
  if (rate.samples == 0) return rate;
  return {(rate.share * rate.samples + 1) / (rate.samples + 2), rate.samples + 2};
}

Accuracy PlusTwo(const Accuracy& accuracy) {
  return {PlusTwo(accuracy.sensitivity), PlusTwo(accuracy.specificity)};
}

// Var(Se) and Var(Sp) as they enter the apparent share.
double ApparentVariance(const Accuracy& accuracy, double true_share) {
  return true_share * true_share * VarianceOf(accuracy.sensitivity) +
         (1 - true_share) * (1 - true_share) * VarianceOf(accuracy.specificity);
}

Interval LangReiczigel(const Accuracy& accuracy, const Estimate& apparent) {
  constexpr double kSquare = kZ95 * kZ95;
  const Accuracy adjusted = PlusTwo(accuracy);
  const double size = apparent.size + kSquare;
  const double share = (apparent.share * apparent.size + kSquare / 2) / size;
  const double centre = adjusted.True(share);
  const double shift =
      2 * kSquare *
      (centre * VarianceOf(accuracy.sensitivity) - (1 - centre) * VarianceOf(accuracy.specificity));
  const double half_width =
      kZ95 * std::sqrt(share * (1 - share) / size + ApparentVariance(accuracy, centre)) /
      adjusted.Youden();
  return {centre + shift - half_width, centre + shift + half_width};
}

}  // namespace

double VarianceOf(const Rate& rate) {
  const Rate adjusted = PlusTwo(rate);
  return rate.samples == 0 ? 0 : adjusted.share * (1 - adjusted.share) / adjusted.samples;
}

bool IsInformative(const Accuracy& accuracy) {
  constexpr double kLeastYouden = 0.01;
  const double standard_error =
      std::sqrt(VarianceOf(accuracy.sensitivity) + VarianceOf(accuracy.specificity));
  return std::min(accuracy.Youden(), PlusTwo(accuracy).Youden() - kZ95 * standard_error) >=
         kLeastYouden;
}

double ValidationVariance(const Accuracy& accuracy, double true_share) {
  return ApparentVariance(accuracy, true_share) / (accuracy.Youden() * accuracy.Youden());
}

Estimate TrueEstimate(const Accuracy& accuracy, const Estimate& apparent, IntervalMethod method) {
  const double share = std::clamp(accuracy.True(apparent.share), 0.0, 1.0);
  Interval limits{accuracy.True(apparent.interval.lower), accuracy.True(apparent.interval.upper)};
  if (accuracy.IsUncertain()) {
    const Interval uncertain = LangReiczigel(accuracy, apparent);
    limits = apparent.widened ? Interval{std::min(limits.lower, uncertain.lower),
                                         std::max(limits.upper, uncertain.upper)}
                              : uncertain;
  }
  // Results can fall short of the false positives that are expected, which would put the whole
  // interval below zero. Yet no test can rule out more than a perfect one that finds no positive.
  const double least = ShareInterval(0, apparent.size, method).upper / accuracy.Youden();
  limits.upper = std::max(limits.upper, least * accuracy.specificity.share);
  limits.lower = std::min(limits.lower, 1 - least * accuracy.sensitivity.share);
  return {share,
          {std::clamp(limits.lower, 0.0, share), std::clamp(limits.upper, share, 1.0)},
          apparent.size,
          apparent.widened,
          apparent.degrees_of_freedom};
}

}  // namespace allot
