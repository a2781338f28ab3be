// Quantiles of the Beta and Student distributions: the one place that includes Boost.Math's.
#pragma once

#include "core/inference/interval.h"

namespace allot {

// Both shapes are positive. A probability p and its complement travel apart, since 1 - p is 1 in a
// double for the tails that the paper's bound uses.
struct Beta {
  double a;
  double b;
};

// The x with P(X < x) = tail.
double LowerQuantile(Beta beta, double tail);

// The x with P(X > x) = tail.
double UpperQuantile(Beta beta, double tail);

// UpperQuantile for the tail beyond `z` standard deviations of a normal distribution, by Paulson's
// form of Wilson and Hilferty's approximation. It is for forecasts, which need very many.
double ApproximateUpperQuantile(Beta beta, double z);

// The mean of `beta` cut to `range`.
double TruncatedMean(Beta beta, Interval range);

// The z with P(Z > z) = tail, for a standard normal Z.
double NormalQuantile(double tail);

// The equal-tailed interval of `beta` cut to `range`, for a tail such as 2.5%. Where the range
// holds a fair part of the distribution it is far quicker than TruncatedQuantiles.
Interval CentralInterval(Beta beta, Interval range, double tail);

// True only if P(X < x) > tail, so that the lower quantile is below x. Many times quicker than
// finding that quantile; false where it cannot tell.
bool SurelyMoreBelow(Beta beta, double x, double tail);

// Both quantiles of `beta` cut to `range`. Holds where the range's own probability underflows.
Interval TruncatedQuantiles(Beta beta, Interval range, double tail);

// The t with P(T > t) = tail.
double StudentQuantile(double degrees_of_freedom, double tail);

}  // namespace allot
