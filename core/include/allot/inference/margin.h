// Margins of error, which people state, and mean squared errors, which the programs use.
#pragma once

#include <cmath>

namespace allot {

// The normal quantile of a two-sided 95% interval.
inline constexpr double kZ95 = 1.959964;

// The mean squared error θ, summed over outcomes, that keeps every outcome's 95% margin within
// `margin`. No outcome holds more than half of that sum, hence the 2.
constexpr double ThetaOfMargin(double margin) { return 2 * (margin / kZ95) * (margin / kZ95); }

inline double MarginOfTheta(double theta) { return kZ95 * std::sqrt(theta / 2); }

}  // namespace allot
