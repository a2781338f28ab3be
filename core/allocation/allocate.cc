// C3 in whole tests. Among the allocations that hold every category's loss to some λ, the greedy
// one has the least overall loss. So start from the relaxation's λ, which nothing whole can beat,
// and let λ rise one test at a time until the overall loss has come down to meet it.
#include "allot/allocation/allocate.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "core/allocation/fill.h"
#include "core/allocation/program.h"
#include "core/allocation/step_queue.h"

namespace allot {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A category with no test has infinite loss whatever its variance.
void ServeUntested(std::span<const Demand> demands, Program& program) {
  std::vector<Step> untested;
  for (std::size_t k = 0; k < demands.size(); ++k) {
    const Slot& slot = program.slots[k];
    if (slot.total == 0 && slot.high > 0 && (demands[k].target || program.has_overall)) {
      untested.push_back({kInfinity, slot.weight, k});
    }
  }
  if (untested.size() > program.tests) {
    const auto served = static_cast<std::ptrdiff_t>(program.tests);
    std::ranges::nth_element(untested, untested.begin() + served, std::greater<>());
    untested.resize(served);
  }
  for (const Step& step : untested) program.slots[step.category].total = 1;
  program.tests -= untested.size();
}

// Brings every category to `precision`, or the worst ones as near to it as the tests allow.
void ServeOwnTargets(Program& program, double precision) {
  constexpr double kSafelyAbove = 1 + 1e-10;  // The relaxation is not solved to the last digit.
  std::vector<Slot>& slots = program.slots;
  std::vector<double> highs(slots.size());
  std::ranges::transform(slots, highs.begin(), &Slot::high);
  for (std::size_t k = 0; program.has_overall && k < slots.size(); ++k) {
    const double wanted = std::ceil(program.need[k] * precision * kSafelyAbove);
    slots[k].high = Clamp(wanted, slots[k].total, slots[k].high);
  }
  program.tests = FillGreedily(slots, program.need, Worth::kError, program.tests);
  for (std::size_t k = 0; k < slots.size(); ++k) slots[k].high = highs[k];
}

// Moves tests from the categories that can best spare them to where they lower the overall loss
// most, while that lowers λ. The relaxation's λ for K tests fewer is within reach, so there are
// O(K) moves. No total falls below its value in `floors`.
void TradeForOverall(Program& program, std::span<const double> floors) {
  std::vector<Slot>& slots = program.slots;
  const auto decrease = [&](std::size_t k, double from) {
    return WorthAt(Worth::kDecrease, program.pull[k], from);
  };
  const auto gift = [&](std::size_t k) {
    return Step{WorthAt(Worth::kError, program.need[k], slots[k].total - 1), slots[k].weight, k};
  };
  const auto bid = [&](std::size_t k) {
    return Step{decrease(k, slots[k].total), slots[k].weight, k};
  };
  double overall = 0;
  std::vector<Step> gifts(slots.size());
  std::vector<Step> bids(slots.size());
  auto last_gift = gifts.begin();
  auto last_bid = bids.begin();
  for (std::size_t k = 0; k < slots.size(); ++k) {
    if (slots[k].total == 0) continue;
    overall += program.pull[k] * program.pull[k] / slots[k].total;
    if (slots[k].total > floors[k]) *last_gift++ = gift(k);
    if (slots[k].total < slots[k].high) *last_bid++ = bid(k);
  }
  gifts.erase(last_gift, gifts.end());
  bids.erase(last_bid, bids.end());
  StepQueue<std::greater<>> givers(std::move(gifts), slots.size() / 8);
  StepQueue<std::less<>> takers(std::move(bids), slots.size() / 8);
  while (!givers.empty() && !takers.empty() && givers.top().worth < overall) {
    const std::size_t giver = givers.top().category;
    const std::size_t taker = takers.top().category;
    // A bid from before its category gave up a test is out of date; a newer one is in the queue.
    if (takers.top().worth != bid(taker).worth || slots[taker].total == slots[taker].high) {
      takers.pop();
      continue;
    }
    givers.pop();
    const double gain = takers.top().worth - decrease(giver, slots[giver].total - 1);
    if (gain <= 0) continue;  // The overall loss wants this test where it is, now and later.
    takers.pop();
    overall -= gain;
    --slots[giver].total;
    ++slots[taker].total;
    if (slots[giver].total > floors[giver]) givers.push(gift(giver));
    if (slots[taker].total < slots[taker].high) takers.push(bid(taker));
    takers.push(bid(giver));
  }
}

struct Loss {
  std::optional<double> lambda;
  std::optional<std::size_t> bottleneck;
};

// `untested` is the loss of a category that has variance 0 and no test.
Loss LossAt(std::span<const Demand> demands, std::optional<double> overall_target,
            std::span<const double> totals, double untested) {
  double worst = -1;
  std::optional<std::size_t> bottleneck;
  double overall = 0;
  for (std::size_t k = 0; k < demands.size(); ++k) {
    const Demand& demand = demands[k];
    if (!demand.target && !overall_target) continue;
    const double error =
        totals[k] == 0 && demand.variance == 0 ? untested : demand.variance / totals[k];
    if (error == kInfinity) return {};
    overall += demand.weight * demand.weight * error;
    if (demand.target && error / *demand.target > worst) {
      worst = error / *demand.target;
      bottleneck = k;
    }
  }
  if (overall_target && overall / *overall_target > worst) return {overall / *overall_target, {}};
  return {std::max(worst, 0.0), bottleneck};
}

}  // namespace

Allocation Allocate(std::span<const Demand> demands, std::optional<double> overall_target,
                    Count size) {
  Program program = MakeProgram(demands, overall_target, size);
  const Relaxation relaxation = Relax(program);

  ServeUntested(demands, program);
  std::vector<double> floors(demands.size());
  std::ranges::transform(program.slots, floors.begin(), &Slot::total);
  ServeOwnTargets(program, relaxation.precision);
  if (program.has_overall) {
    program.tests = FillGreedily(program.slots, program.pull, Worth::kDecrease, program.tests);
    program.tests = FillGreedily(program.slots, program.need, Worth::kError, program.tests);
    TradeForOverall(program, floors);
  }
  FillEvenly(program.slots, program.tests);  // What can lower no loss.

  std::vector<Count> tests(demands.size());
  std::vector<double> totals(demands.size());
  for (std::size_t k = 0; k < demands.size(); ++k) {
    totals[k] = program.slots[k].total;
    tests[k] = static_cast<Count>(totals[k]) - demands[k].committed;
  }
  const Loss loss = LossAt(demands, overall_target, totals, kInfinity);
  std::optional<double> relaxed = LossAt(demands, overall_target, relaxation.totals, 0).lambda;
  // Where the two agree, rounding must not put the lower bound on top.
  if (loss.lambda) relaxed = std::min(relaxed.value_or(kInfinity), *loss.lambda);
  return {std::move(tests), loss.lambda, relaxed, loss.bottleneck};
}

std::vector<double> AllocateFractions(std::span<const Demand> demands,
                                      std::optional<double> overall_target, Count size) {
  const Program program = MakeProgram(demands, overall_target, size);
  std::vector<double> totals = Relax(program).totals;
  // Tests that can lower no loss are spread evenly.
  std::vector<Vessel> vessels(demands.size());
  double total = program.tests;
  for (std::size_t k = 0; k < demands.size(); ++k) {
    vessels[k] = {1, totals[k], program.slots[k].high};
    total += program.slots[k].total;
  }
  const double level = FillLevel(vessels, total);
  for (std::size_t k = 0; k < demands.size(); ++k) {
    totals[k] = std::clamp(level, totals[k], program.slots[k].high) - demands[k].committed;
  }
  return totals;
}

std::optional<Count> TestsNeeded(std::span<const Demand> demands,
                                 std::optional<double> overall_target) {
  const auto suffices = [&](Count size) {
    return Allocate(demands, overall_target, size).lambda.value_or(kInfinity) <= 1;
  };
  Count low = 0;
  for (const Demand& demand : demands) {
    low += std::clamp<Count>(demand.minimum - demand.committed, 0, demand.room);
  }
  Count high = kMaxTests;
  if (low > high || !suffices(high)) return std::nullopt;
  while (low < high) {
    const Count middle = low + (high - low) / 2;
    if (suffices(middle)) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

}  // namespace allot
