#include "allot/allocation/fill.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>

namespace allot {
namespace {

// A category's total once it has every test that is worth more than those at `level`.
double TotalAt(Worth worth, double rate, double level) {
  const double share = rate * level;
  return std::ceil(worth == Worth::kError ? share : std::sqrt(share * share + 0.25) - 0.5);
}

// Moves the totals by `tests`, one at a time, towards `limits`: the worthiest steps first when
// `Order` is less and they rise, the least worthy first when it is greater and they fall.
template <typename Order>
void Walk(std::span<Slot> slots, std::span<const double> rates, Worth worth,
          std::span<const double> limits, double tests) {
  const double direction = tests > 0 ? 1 : -1;
  const auto next_step = [&](std::size_t k) {
    const double from = std::min(slots[k].total, slots[k].total + direction);
    return Step{WorthAt(worth, rates[k], from), slots[k].weight, k};
  };
  std::vector<Step> steps;
  steps.reserve(slots.size());
  for (std::size_t k = 0; k < slots.size(); ++k) {
    if (slots[k].total != limits[k]) steps.push_back(next_step(k));
  }
  std::priority_queue queue(Order(), std::move(steps));
  for (; tests != 0; tests -= direction) {
    const std::size_t k = queue.top().category;
    queue.pop();
    slots[k].total += direction;
    if (slots[k].total != limits[k]) queue.push(next_step(k));
  }
}

}  // namespace

// Bitran and Hax's variable fixing: share as if there were no limits, then pin the vessels on the
// side that is overstepped by more, since those are at their limits in the answer too.
double FillLevel(std::vector<Vessel> vessels, double total) {
  double all_full = 0;
  double room = 0;
  std::erase_if(vessels, [&](const Vessel& vessel) {
    if (vessel.rate > 0 && vessel.low < vessel.high) {
      all_full = std::max(all_full, vessel.high / vessel.rate);
      room += vessel.high;
      return false;
    }
    total -= vessel.low;
    return true;
  });
  if (room <= total) return all_full;

  double level = 0;
  while (!vessels.empty()) {
    double rate = 0;
    for (const Vessel& vessel : vessels) rate += vessel.rate;
    level = std::max(total, 0.0) / rate;
    double under = 0;
    double over = 0;
    for (const Vessel& vessel : vessels) {
      under += std::max(vessel.low - vessel.rate * level, 0.0);
      over += std::max(vessel.rate * level - vessel.high, 0.0);
    }
    if (under == over) break;
    std::erase_if(vessels, [&](const Vessel& vessel) {
      const double share = vessel.rate * level;
      const bool pinned = under > over ? share < vessel.low : share > vessel.high;
      if (pinned) total -= under > over ? vessel.low : vessel.high;
      return pinned;
    });
  }
  return level;
}

double FillGreedily(std::span<Slot> slots, std::span<const double> rates, Worth worth,
                    double tests) {
  if (tests == 0) return 0;
  std::vector<double> lows(slots.size());
  std::vector<double> highs(slots.size());
  double before = 0;
  double room = 0;
  for (std::size_t k = 0; k < slots.size(); ++k) {
    lows[k] = slots[k].total;
    highs[k] = rates[k] > 0 ? slots[k].high : lows[k];
    before += lows[k];
    room += highs[k] - lows[k];
  }
  if (room <= tests) {
    for (std::size_t k = 0; k < slots.size(); ++k) slots[k].total = highs[k];
    return tests - room;
  }

  // The real solution, rounded along the greedy order, is within one test a category of the end.
  std::vector<Vessel> vessels(slots.size());
  for (std::size_t k = 0; k < slots.size(); ++k) vessels[k] = {rates[k], lows[k], highs[k]};
  const double level = FillLevel(std::move(vessels), before + tests);
  for (std::size_t k = 0; k < slots.size(); ++k) {
    slots[k].total = std::clamp(TotalAt(worth, rates[k], level), lows[k], highs[k]);
    tests -= slots[k].total - lows[k];
  }
  if (tests > 0) Walk<std::less<>>(slots, rates, worth, highs, tests);
  if (tests < 0) Walk<std::greater<>>(slots, rates, worth, lows, tests);
  return 0;
}

}  // namespace allot
