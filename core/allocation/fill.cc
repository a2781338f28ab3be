#include "core/allocation/fill.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <queue>

namespace allot {
namespace {

double PositivePart(double x) { return (x + std::abs(x)) / 2; }

// `x` or 0.
double OnlyIf(bool condition, double x) {
  return std::bit_cast<double>(std::bit_cast<std::int64_t>(x) & -std::int64_t{condition});
}

// A category's total once it has every test that is worth more than those at `level`.
double TotalAt(Worth worth, double rate, double level) {
  const double share = rate * level;
  return std::ceil(worth == Worth::kError ? share : std::sqrt(share * share + 0.25) - 0.5);
}

// Moves the totals by `tests`, one at a time, towards `limits`: the worthiest steps first when
// `Order` is less and they rise, the least worthy first when it is greater and they fall.
template <typename Order>
void Walk(std::span<BoundedStratum> strata, std::span<const double> rates, Worth worth,
          std::span<const double> limits, double tests) {
  const double direction = tests > 0 ? 1 : -1;
  const auto next_step = [&](std::size_t k) {
    const double from = std::min(strata[k].total, strata[k].total + direction);
    return Step{WorthAt(worth, rates[k], from), strata[k].weight, k};
  };
  // Only the categories with the first `moves` steps can move, so the others are dropped early.
  const auto moves = static_cast<std::ptrdiff_t>(std::abs(tests));
  std::vector<Step> steps;
  steps.reserve(2 * moves + 1);
  std::optional<Step> dropped;
  for (std::size_t k = 0; k < strata.size(); ++k) {
    if (strata[k].total == limits[k]) continue;
    const Step step = next_step(k);
    if (dropped && Order()(step, *dropped)) continue;
    steps.push_back(step);
    if (std::ssize(steps) <= 2 * moves) continue;
    std::ranges::nth_element(steps, steps.begin() + moves,
                             [](const Step& a, const Step& b) { return Order()(b, a); });
    dropped = steps[moves];
    steps.resize(moves);
  }
  std::priority_queue queue(Order(), std::move(steps));
  for (; tests != 0; tests -= direction) {
    const std::size_t k = queue.top().category;
    queue.pop();
    strata[k].total += direction;
    if (strata[k].total != limits[k]) queue.push(next_step(k));
  }
}

}  // namespace

// Bitran and Hax's variable fixing: share as if there were no limits, then pin the shares on the
// side that is overstepped by more, since those are at their limits in the answer too.
double FillLevel(std::span<LinearShare> shares, double total) {
  double room = 0;
  double rate = 0;
  std::size_t kept = 0;
  for (const LinearShare limits : shares) {
    if (limits.rate > 0 && limits.low < limits.high) {
      room += limits.high;
      rate += limits.rate;
      shares[kept++] = limits;
    } else {
      total -= limits.low;
    }
  }
  double level = 0;
  if (room <= total) {
    for (const LinearShare& full : shares.first(kept))
      level = std::max(level, full.high / full.rate);
    return level;
  }

  // Whether a share is pinned is a coin toss to the processor, so these loops do not branch on it.
  while (kept > 0) {
    shares = shares.first(kept);
    level = std::max(total, 0.0) / rate;
    double under = 0;
    double over = 0;
    for (const LinearShare& limits : shares) {
      under += PositivePart(limits.low - limits.rate * level);
      over += PositivePart(limits.rate * level - limits.high);
    }
    if (under == over) break;
    rate = 0;
    kept = 0;
    for (const LinearShare limits : shares) {
      const double share = limits.rate * level;
      const bool pinned = under > over ? share < limits.low : share > limits.high;
      total -= OnlyIf(pinned, under > over ? limits.low : limits.high);
      rate += OnlyIf(!pinned, limits.rate);
      shares[kept] = limits;
      kept += pinned ? 0 : 1;
    }
  }
  return level;
}

double FillGreedily(std::span<BoundedStratum> strata, std::span<const double> rates, Worth worth,
                    double tests) {
  if (tests == 0) return 0;
  std::vector<double> lows(strata.size());
  std::vector<double> highs(strata.size());
  double before = 0;
  double room = 0;
  for (std::size_t k = 0; k < strata.size(); ++k) {
    lows[k] = strata[k].total;
    highs[k] = rates[k] > 0 ? strata[k].high : lows[k];
    before += lows[k];
    room += highs[k] - lows[k];
  }
  if (room <= tests) {
    for (std::size_t k = 0; k < strata.size(); ++k) strata[k].total = highs[k];
    return tests - room;
  }

  // The real solution, rounded along the greedy order, is within one test a category of the end.
  std::vector<LinearShare> shares(strata.size());
  for (std::size_t k = 0; k < strata.size(); ++k) shares[k] = {rates[k], lows[k], highs[k]};
  const double level = FillLevel(shares, before + tests);
  double slope = 0;  // Of the sum of the totals, against the level.
  const auto left_at = [&](double at) {
    double left = tests;
    for (std::size_t k = 0; k < strata.size(); ++k) {
      const double total = TotalAt(worth, rates[k], at);
      strata[k].total = Clamp(total, lows[k], highs[k]);
      slope += OnlyIf(total == strata[k].total, rates[k]);
      left -= strata[k].total - lows[k];
    }
    return left;
  };
  // Any level gives a state that the greedy order passes through, so Newton may shorten the walk.
  constexpr double kShortWalk = 16;
  double left = left_at(level);
  if (std::abs(left) > kShortWalk && slope > 0) {
    const double nearer = left_at(std::max(level + left / slope, 0.0));
    left = std::abs(nearer) < std::abs(left) ? nearer : left_at(level);
  }
  tests = left;
  if (tests > 0) Walk<std::less<>>(strata, rates, worth, highs, tests);
  if (tests < 0) Walk<std::greater<>>(strata, rates, worth, lows, tests);
  return 0;
}

}  // namespace allot
