// Sharing a total among categories in proportion to rates, within limits. Internal.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace allot {

// Unlike std::clamp, it compiles to no branch.
inline double Clamp(double x, double low, double high) {
  const double raised = x < low ? low : x;
  return high < raised ? high : raised;
}

// A category's share of a total that is split in proportion to rates: at level t it is
// clamp(rate * t, low, high).
struct LinearShare {
  double rate;
  double low;
  double high;
};

// The level at which the totals sum to `total`, or the lowest that fills every share with a
// positive rate if they cannot hold it. Needs Σ low ≤ total. Overwrites the shares.
double FillLevel(std::span<LinearShare> shares, double total);

// How the worth of one more test falls with a category's total n.
enum class Worth {
  kError,     // rate / n: its error now.
  kDecrease,  // rate² / (n (n + 1)): the fall in its part of a sum of errors.
};

// A category's total, which a greedy fill may raise up to `high`. Totals are whole numbers, which
// doubles hold exactly.
struct BoundedStratum {
  double total;
  double high;
  double weight;  // Breaks ties.
};

// What giving `tests` one at a time to the worthiest category would leave, in O(K log K).
// Categories with a rate of 0 get none. Returns the tests that did not fit.
double FillGreedily(std::span<BoundedStratum> strata, std::span<const double> rates, Worth worth,
                    double tests);

// One test for one category, ordered so that the greatest is given first.
struct Step {
  double worth;
  double weight;
  std::size_t category;

  bool operator<(const Step& other) const {
    if (worth != other.worth) return worth < other.worth;
    if (weight != other.weight) return weight < other.weight;
    return category > other.category;
  }
  bool operator>(const Step& other) const { return other < *this; }
};

// The worth of raising a total of `n` by one. Infinite at 0.
inline double WorthAt(Worth worth, double rate, double n) {
  return worth == Worth::kError ? rate / n : rate * rate / (n * (n + 1));
}

}  // namespace allot
