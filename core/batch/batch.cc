#include "core/batch/batch.h"

#include <algorithm>
#include <cmath>

#include "core/design/variance.h"

namespace allot {
namespace {

// The solvers see only sampling error, so they cannot tell of a target that the test's validation
// keeps out of reach.
void CountFloors(const ResolvedTargets& targets, Split& split) {
  if (!split.loss.lambda) return;
  targets.ForEachId([&](DomainId id) {
    if (!targets[id].OutOfReach()) return;
    const double least = targets[id].floor / targets[id].target->Theta();
    split.relaxed_lambda = std::max(*split.relaxed_lambda, least);
    if (least > *split.loss.lambda) split.loss = {least, id};
    if (split.gap) split.gap = *split.loss.lambda / *split.relaxed_lambda - 1;
  });
}

}  // namespace

bool ReachesEveryCategory(const Design& design, std::span<const Count> reach) {
  for (std::size_t k = 0; k < reach.size(); ++k) {
    if (reach[k] == 0 && !design.categories[k].dropped) return false;
  }
  return true;
}

void IssueBatch(const BatchPlan& plan, std::span<Tally> tallies) {
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    tallies[k].Issue(plan.split.tests[k]);
    tallies[k].intervals = plan.bounds[k].intervals;
  }
}

Problem ProblemOf(const Design& design, std::span<const Tally> tallies,
                  std::span<const double> variances, const ResolvedTargets& targets) {
  const std::vector<double> weights = Weights(design);
  const auto model = VarianceModelOf(design, tallies);
  Problem problem{std::vector<Demand>(tallies.size()), targets.overall.allowed};
  problem.step = SmallestLine(design);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Category& category = design.categories[k];
    const CategoryVariance variance = model->Of(k);
    problem.demands[k] = {.variance = variance.design_effect * variances[k],
                          .weight = weights[k],
                          .target = targets.categories[k].allowed,
                          .committed = tallies[k].Committed(),
                          .minimum = category.minimum.value_or(0),
                          .room = RoomToIssue(design, category, tallies[k])};
    if (category.cost) problem.costs.push_back(CostOfTest(design, category));
    if (std::isfinite(variance.population)) problem.populations.push_back(variance.population);
  }
  for (std::size_t g = 0; !design.group_targets.empty() && g < targets.groups.size(); ++g) {
    problem.groups.push_back({targets.members[g].members, targets.groups[g].allowed});
  }
  return problem;
}

Count RoomInBatch(const Category& category, const Tally& tally, Count reach) {
  return std::clamp<Count>(MostTests(category, tally) - tally.Used(), 0,
                           std::min(category.capacity.value_or(kMaxTests), reach));
}

void LimitToBatch(const Design& design, std::span<const Tally> tallies,
                  std::span<const Count> reach, Problem& problem) {
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Category& category = design.categories[k];
    const Count most = reach.empty() ? kMaxTests : reach[k];
    problem.demands[k].room =
        design.cluster_size == 0
            ? RoomInBatch(category, tallies[k], most)
            : RoundDownToClusters(design, std::min({RoomToIssue(design, category, tallies[k]), most,
                                                    category.capacity.value_or(kMaxTests)}));
  }
}

BatchPlan BeginPlan(const Design& design, std::span<const Tally> tallies,
                    const BatchRequest& request, std::vector<VarianceBound> bounds,
                    std::span<const double> shares) {
  const Count asked = request.size.value_or(UsualBatchSize(design));
  CheckTests("batch size", asked, 1);
  return {.asked = asked,
          .bounds = std::move(bounds),
          .targets = ResolveTargets(design, tallies, shares)};
}

Count SizeOf(const BatchPlan& plan, const Design& design, std::span<const Tally> tallies) {
  return std::min(plan.asked, BudgetLeft(design, tallies));
}

void FinishPlan(const Design& design, std::span<const Tally> tallies, const Problem& problem,
                Split split, BatchPlan& plan) {
  CountFloors(plan.targets, split);
  const Count size = SizeOf(plan, design, tallies);
  if (std::ranges::equal(split.tests, problem.demands, {}, {}, &Demand::room) &&
      Spending(design, split.tests) < size) {
    plan.shortfall = Shortfall::kLimits;
  } else if (size < plan.asked || Sum(split.tests) == 0) {
    plan.shortfall = Shortfall::kBudget;
  }
  plan.split = std::move(split);
}

}  // namespace allot
