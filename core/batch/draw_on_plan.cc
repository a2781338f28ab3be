#include "core/batch/draw_on_plan.h"

#include <algorithm>

namespace allot {

// That is C3 with the places for the variances, and equal targets.
std::vector<Count> FillTowards(std::span<const double> places, const Problem& limits, Count size) {
  std::vector<std::size_t> open;
  Problem filling{.step = limits.step};
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (limits.demands[k].room == 0) continue;
    open.push_back(k);
    Demand& demand = filling.demands.emplace_back(limits.demands[k]);
    demand.variance = places[k];
    demand.target = 1;
    if (!limits.costs.empty()) filling.costs.push_back(limits.costs[k]);
  }
  std::vector<Count> tests(places.size());
  if (open.empty()) return tests;
  const Split split = Solve(filling, size);
  for (std::size_t i = 0; i < open.size(); ++i) tests[open[i]] = split.tests[i];
  return tests;
}

PartOfPlan DrawOnPlan(const Design& design, std::span<const Count> planned, Problem team,
                      Count size) {
  std::vector<double> places(planned.size());
  for (std::size_t k = 0; k < planned.size(); ++k) {
    places[k] = static_cast<double>(team.demands[k].committed + planned[k]);
    team.demands[k].room = std::min(team.demands[k].room, planned[k]);
  }
  PartOfPlan part{FillTowards(places, team, size)};
  if (std::ranges::equal(part.tests, team.demands, {}, {}, &Demand::room)) {
    part.spare = std::max<Count>(size - Spending(design, part.tests), 0);
  }
  return part;
}

void FillBeyondPlan(std::span<const double> places, Problem team, PartOfPlan& part) {
  std::vector<Count>& tests = part.tests;
  for (std::size_t k = 0; k < tests.size(); ++k) {
    team.demands[k].committed += tests[k];
    team.demands[k].room -= tests[k];
  }
  std::ranges::transform(tests, FillTowards(places, team, part.spare), tests.begin(), std::plus());
  part.spare = 0;
}

Split SplitOf(const Problem& team, std::vector<Count> tests, bool converged) {
  std::vector<double> totals(tests.size());
  std::vector<double> full(tests.size());
  for (std::size_t k = 0; k < tests.size(); ++k) {
    totals[k] = static_cast<double>(team.demands[k].committed + tests[k]);
    full[k] = static_cast<double>(team.demands[k].committed + team.demands[k].room);
  }
  return {std::move(tests), LossAt(team, totals), LossAt(team, full).lambda, {}, converged};
}

void MarkShortOfPlan(const Problem& team, Count spare, BatchPlan& plan) {
  if (spare == 0 || plan.shortfall == Shortfall::kLimits) return;
  // With costs, what is left may simply be too little for another test.
  for (std::size_t k = 0; k < team.demands.size(); ++k) {
    const bool fits =
        plan.split.tests[k] < team.demands[k].room && team.step * team.CostOf(k) <= spare;
    if (fits) plan.shortfall = Shortfall::kPlan;
  }
}

}  // namespace allot
