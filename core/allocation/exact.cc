// C3 in whole tests. Among the allocations that hold every category's loss to some λ, the greedy
// one has the least overall loss. So start from the relaxation's λ, which nothing whole can beat,
// and let λ rise one test at a time until the overall loss has come down to meet it.
#include "core/allocation/exact.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/allocation/step_queue.h"

namespace allot {
namespace {

// Brings every category to `precision`, or the worst ones as near to it as the tests allow.
void ServeOwnTargets(ExactProblem& problem, double precision) {
  constexpr double kSafelyAbove = 1 + 1e-10;  // The relaxation is not solved to the last digit.
  std::vector<BoundedStratum>& strata = problem.strata;
  std::vector<double> highs(strata.size());
  std::ranges::transform(strata, highs.begin(), &BoundedStratum::high);
  for (std::size_t k = 0; problem.has_overall && k < strata.size(); ++k) {
    const double wanted = std::ceil(problem.need[k] * precision * kSafelyAbove);
    strata[k].high = Clamp(wanted, strata[k].total, strata[k].high);
  }
  problem.tests = FillGreedily(strata, problem.need, Worth::kError, problem.tests);
  for (std::size_t k = 0; k < strata.size(); ++k) strata[k].high = highs[k];
}

// Moves tests from the categories that can best spare them to where they lower the overall loss
// most, while that lowers λ. The relaxation's λ for K tests fewer is within reach, so there are
// O(K) moves. No total falls below its value in `floors`.
void TradeForOverall(ExactProblem& problem, std::span<const double> floors) {
  std::vector<BoundedStratum>& strata = problem.strata;
  const auto decrease = [&](std::size_t k, double from) {
    return WorthAt(Worth::kDecrease, problem.neyman[k], from);
  };
  const auto gift = [&](std::size_t k) {
    return Step{WorthAt(Worth::kError, problem.need[k], strata[k].total - 1), strata[k].weight, k};
  };
  const auto bid = [&](std::size_t k) {
    return Step{decrease(k, strata[k].total), strata[k].weight, k};
  };
  double overall = 0;
  std::vector<Step> gifts(strata.size());
  std::vector<Step> bids(strata.size());
  auto last_gift = gifts.begin();
  auto last_bid = bids.begin();
  for (std::size_t k = 0; k < strata.size(); ++k) {
    if (strata[k].total == 0) continue;
    overall += problem.neyman[k] * problem.neyman[k] / strata[k].total;
    if (strata[k].total > floors[k]) *last_gift++ = gift(k);
    if (strata[k].total < strata[k].high) *last_bid++ = bid(k);
  }
  gifts.erase(last_gift, gifts.end());
  bids.erase(last_bid, bids.end());
  StepQueue<std::greater<>> givers(std::move(gifts), strata.size() / 8);
  StepQueue<std::less<>> takers(std::move(bids), strata.size() / 8);
  while (!givers.empty() && !takers.empty() && givers.top().worth < overall) {
    const std::size_t giver = givers.top().category;
    const std::size_t taker = takers.top().category;
    // A bid from before its category gave up a test is out of date; a newer one is in the queue.
    if (takers.top().worth != bid(taker).worth || strata[taker].total == strata[taker].high) {
      takers.pop();
      continue;
    }
    givers.pop();
    const double gain = takers.top().worth - decrease(giver, strata[giver].total - 1);
    if (gain <= 0) continue;  // The overall loss wants this test where it is, now and later.
    takers.pop();
    overall -= gain;
    --strata[giver].total;
    ++strata[taker].total;
    if (strata[giver].total > floors[giver]) givers.push(gift(giver));
    if (strata[taker].total < strata[taker].high) takers.push(bid(taker));
    takers.push(bid(giver));
  }
}

// Takes the totals and ceilings from `start`, and as much of its budget as they have room for.
void StartFrom(const Start& start, ExactProblem& problem) {
  problem.strata = start.strata;
  double room = 0;
  for (const BoundedStratum& stratum : start.strata) room += stratum.high - stratum.total;
  problem.tests = std::min(start.budget, room);
}

std::vector<double> TotalsOf(std::span<const BoundedStratum> strata) {
  std::vector<double> totals(strata.size());
  std::ranges::transform(strata, totals.begin(), &BoundedStratum::total);
  return totals;
}

}  // namespace

ExactProblem MakeExactProblem(const Problem& stated, const Start& start) {
  ExactProblem problem{.has_overall = stated.overall_target.has_value()};
  problem.need.resize(stated.demands.size());
  problem.neyman.resize(stated.demands.size());
  // A rate this small moves no test, and its square or its inverse would leave a double's range.
  const auto unless_negligible = [](double rate) { return rate > 1e-140 ? rate : 0; };
  for (std::size_t k = 0; k < stated.demands.size(); ++k) {
    const Demand& demand = stated.demands[k];
    if (demand.target) problem.need[k] = unless_negligible(demand.variance / *demand.target);
    // A category that can never have a test makes the overall loss infinite whatever is done.
    if (stated.overall_target && start.strata[k].high > 0) {
      problem.neyman[k] =
          unless_negligible(demand.weight * std::sqrt(demand.variance / *stated.overall_target));
    }
  }
  StartFrom(start, problem);
  return problem;
}

Totals SolveExactly(const Problem& stated, Start start) {
  ExactProblem problem = MakeExactProblem(stated, start);
  Relaxation relaxation = Relax(problem);
  ServeUntested(stated, start);
  StartFrom(start, problem);
  ServeOwnTargets(problem, relaxation.precision);
  if (problem.has_overall) {
    problem.tests = FillGreedily(problem.strata, problem.neyman, Worth::kDecrease, problem.tests);
    problem.tests = FillGreedily(problem.strata, problem.need, Worth::kError, problem.tests);
    TradeForOverall(problem, TotalsOf(start.strata));
  }
  if (problem.tests > 0) {  // What can lower no loss goes to the lowest totals.
    FillGreedily(problem.strata, std::vector<double>(problem.strata.size(), 1), Worth::kError,
                 problem.tests);
  }
  return {TotalsOf(problem.strata), std::move(relaxation.totals)};
}

}  // namespace allot
