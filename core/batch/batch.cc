#include "core/batch/batch.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace allot {
namespace {

// The allocator sees only sampling error, so it cannot tell of a target that the test's validation
// keeps out of reach.
void CountFloors(const Aims& aims, Allocation& allocation) {
  if (!allocation.lambda) return;
  ForEachAim(aims, [&](const Aim& aim, std::optional<std::size_t> part) {
    if (!aim.OutOfReach()) return;
    const double least = aim.floor / aim.target->Theta();
    allocation.relaxed_lambda = std::max(*allocation.relaxed_lambda, least);
    if (least <= *allocation.lambda) return;
    allocation.lambda = least;
    allocation.bottleneck = part;
  });
}

Shortfall ShortfallOf(const Design& design, const Problem& problem, std::span<const Count> tests,
                      Count size, Count asked) {
  bool full = true;
  for (std::size_t k = 0; k < tests.size(); ++k) full &= tests[k] == problem.demands[k].room;
  if (full && Spending(design, tests) < size) return Shortfall::kLimits;
  return size < asked || Sum(tests) == 0 ? Shortfall::kBudget : Shortfall::kNone;
}

}  // namespace

BoundRule::BoundRule(const Design& design, std::span<const Tally> tallies) : design_(design) {
  if (design.bound == Bound::kPaper) {
    miss_probability_ = MissProbability(design, tallies);
  } else {
    beliefs_.emplace(design, tallies);
  }
}

VarianceBound BoundRule::Of(std::size_t category, std::span<const Count> counts,
                            std::span<const Interval> earlier) const {
  if (beliefs_) return {beliefs_->Bound(category, counts)};
  return PaperBound(design_.categories[category].prior, counts, earlier, miss_probability_);
}

double MissProbability(const Design& design, std::span<const Tally> tallies) {
  Count tested = 0;
  for (const Tally& tally : tallies) tested += tally.Tested();
  const auto cheapest = std::ranges::min_element(design.categories, {}, &Category::cost);
  const Count most_tests = std::ceil(design.budget / cheapest->cost.value_or(1));
  return MissProbability(design.confidence, most_tests, tallies.size() * design.outcomes.size(),
                         tested);
}

std::vector<VarianceBound> BoundVariances(const Design& design, std::span<const Tally> tallies) {
  const BoundRule rule(design, tallies);
  std::vector<VarianceBound> bounds;
  bounds.reserve(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    bounds.push_back(rule.Of(k, tallies[k].counts, tallies[k].intervals));
  }
  return bounds;
}

Problem ProblemOf(const Design& design, std::span<const Tally> tallies,
                  std::span<const double> variances, const Aims& aims) {
  const std::vector<double> weights = Weights(design);
  Problem problem{std::vector<Demand>(tallies.size()), aims.overall.allowed};
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Category& category = design.categories[k];
    problem.demands[k] = {.variance = DesignEffect(design, k) * variances[k],
                          .weight = weights[k],
                          .target = aims.categories[k].allowed,
                          .committed = tallies[k].Tested() + tallies[k].pending,
                          .minimum = category.minimum.value_or(0),
                          .room = std::max<Count>(MaximumOf(category) - tallies[k].Used(), 0)};
    if (category.cost) problem.costs.push_back(*category.cost);
    if (design.finite_population) problem.populations.push_back(*category.population);
  }
  for (std::size_t g = 0; !design.group_targets.empty() && g < aims.groups.size(); ++g) {
    problem.groups.push_back({aims.members[g].members, aims.groups[g].allowed});
  }
  return problem;
}

void LimitToBatch(const Design& design, std::span<const Count> reach, Problem& problem) {
  for (std::size_t k = 0; k < problem.demands.size(); ++k) {
    Count& room = problem.demands[k].room;
    room = std::min(room, design.categories[k].capacity.value_or(kMaxTests));
    if (reach.empty()) continue;
    problem.deferred.push_back(room > 0 && reach[k] == 0);
    room = std::min(room, reach[k]);
  }
}

BatchPlan PlanBatch(const Design& design, std::span<const Tally> tallies,
                    const BatchRequest& request, std::vector<VarianceBound> bounds,
                    std::span<const double> shares) {
  const Count asked = request.size.value_or(UsualBatchSize(design));
  CheckTests("batch size", asked, 1);

  std::vector<double> variances(bounds.size());
  std::ranges::transform(bounds, variances.begin(), &VarianceBound::variance);
  Aims aims = AimsOf(design, tallies, shares);
  Problem problem = ProblemOf(design, tallies, variances, aims);
  LimitToBatch(design, request.reach, problem);
  const Count size = std::min(asked, BudgetLeft(design, tallies));
  Allocation allocation = Allocate(problem, size);
  CountFloors(aims, allocation);
  const Shortfall shortfall = ShortfallOf(design, problem, allocation.tests, size, asked);
  return {asked,           shortfall,        std::move(allocation), std::move(bounds),
          std::move(aims), problem.IsExact()};
}

void IssueBatch(const BatchPlan& plan, std::span<Tally> tallies) {
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    tallies[k].pending += plan.allocation.tests[k];
    tallies[k].intervals = plan.bounds[k].intervals;
  }
}

}  // namespace allot
