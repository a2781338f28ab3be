#include "core/inference/paper_bound.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace allot {
namespace {

bool HoldsADistribution(std::span<const Interval> intervals) {
  constexpr double kRounding = 1e-12;  // Limits that touch may miss each other by a few ulps.
  double least = 0;
  double most = 0;
  for (const Interval& interval : intervals) {
    if (interval.lower > interval.upper + kRounding) return false;
    least += interval.lower;
    most += interval.upper;
  }
  return least <= 1 + kRounding && most >= 1 - kRounding;
}

// The t at which the shares clamp(t, lower, upper) sum to 1. Their sum is piecewise linear in t:
// its slope rises by one at each lower limit, and falls by one at each upper limit.
double CommonLevel(std::span<const Interval> intervals) {
  std::vector<std::pair<double, int>> knots;
  knots.reserve(2 * intervals.size());
  double sum = 0;
  for (const Interval& interval : intervals) {
    knots.emplace_back(interval.lower, +1);
    knots.emplace_back(interval.upper, -1);
    sum += interval.lower;
  }
  std::ranges::sort(knots);
  double level = 0;
  int slope = 0;
  for (const auto& [knot, change] : knots) {
    const double at_knot = sum + slope * (knot - level);
    if (slope > 0 && at_knot >= 1) return level + (1 - sum) / slope;
    sum = at_knot;
    level = knot;
    slope += change;
  }
  return level;
}

}  // namespace

double MissProbability(const Confidence& confidence, Count budget, std::size_t pairs,
                       Count tested) {
  const auto tests = static_cast<double>(budget);
  const double delta =
      confidence.delta.value_or(confidence.eta.value_or(1 / tests) * std::pow(tests, -2.5));
  return delta / (static_cast<double>(pairs) * (1 + tested) * (1 + std::log(tests)));
}

double LargestVariance(std::span<const Interval> intervals) {
  const double level = CommonLevel(intervals);
  // A share near 1 has lost the digits of 1 - q, so the other shares stand in for those.
  double largest = 0;
  double others = 0;
  double variance = 0;
  for (const Interval& interval : intervals) {
    double share = std::clamp(level, interval.lower, interval.upper);
    if (share > largest) std::swap(share, largest);
    others += share;
    variance += share * (1 - share);
  }
  return variance + largest * others;
}

VarianceBound PaperBound(const Prior& prior, std::span<const Count> counts,
                         std::span<const Interval> earlier, double miss_probability) {
  const double tail = miss_probability / 2;
  std::vector<Interval> shrunk = CredibleIntervals(prior, counts, tail, earlier);
  if (!HoldsADistribution(shrunk)) {
    std::vector<Interval> fresh = CredibleIntervals(prior, counts, tail);
    return {LargestVariance(fresh), std::move(fresh), !earlier.empty()};
  }
  for (Interval& interval : shrunk) interval.lower = std::min(interval.lower, interval.upper);
  return {LargestVariance(shrunk), std::move(shrunk)};
}

}  // namespace allot
