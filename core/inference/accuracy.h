// Tests that are sometimes wrong. "Apparent" shares are of what the test shows, and "true" ones of
// what it is meant to find. There are two outcomes, and the first is the positive one.
#pragma once

#include "allot/base/count.h"
#include "core/inference/estimate.h"

namespace allot {

// How often the test is right about one kind of sample.
struct Rate {
  double share = 1;
  Count samples = 0;  // The validation samples that `share` was found from; 0 if it is known.

  bool operator==(const Rate&) const = default;
};

struct Accuracy {
  Rate sensitivity;
  Rate specificity;

  bool IsPerfect() const { return *this == Accuracy(); }
  bool IsUncertain() const { return sensitivity.samples > 0 || specificity.samples > 0; }
  // Youden's J: how far the apparent share moves with the true one. Above 0.
  double Youden() const { return sensitivity.share - (1 - specificity.share); }
  double Apparent(double true_share) const { return 1 - specificity.share + Youden() * true_share; }
  // Rogan and Gladen's adjustment. It may lie outside 0 to 1.
  double True(double apparent) const { return (apparent - (1 - specificity.share)) / Youden(); }

  bool operator==(const Accuracy&) const = default;
};

// The variance of a rate, after adding one right and one wrong sample, so that 20 of 20 is not
// taken for certainty. 0 if it is known.
double VarianceOf(const Rate& rate);

// Whether the test is better than a guess, with room for the standard errors of its rates.
bool IsInformative(const Accuracy& accuracy);

// The variance that the validation counts leave in a true share, however many are tested.
double ValidationVariance(const Accuracy& accuracy, double true_share);

// The true share of positives, cut to 0 and 1. With known rates the limits are adjusted as the
// share is. With validation counts the interval is that of Lang and Reiczigel (2014), at the
// estimate's effective size. It never shrinks to a point. `method` is that of `apparent`.
Estimate TrueEstimate(const Accuracy& accuracy, const Estimate& apparent, IntervalMethod method);

}  // namespace allot
