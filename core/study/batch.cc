#include "allot/study/batch.h"

#include <algorithm>
#include <utility>

#include "allot/inference/tuned_bound.h"

namespace allot {

BoundRule::BoundRule(const Design& design, std::span<const Tally> tallies) : design_(design) {
  if (design.bound == Bound::kPaper) {
    miss_probability_ = MissProbability(design, tallies);
    return;
  }
  budget_left_ = static_cast<double>(BudgetLeft(design, tallies)) / design.budget;
  std::vector<std::span<const Count>> counts;
  counts.reserve(tallies.size());
  for (const Tally& tally : tallies) counts.emplace_back(tally.counts);
  shared_prior_ = SharedPrior(counts, design.outcomes.size());
}

VarianceBound BoundRule::Of(std::size_t category, std::span<const Count> counts,
                            std::span<const Interval> earlier) const {
  const Prior& prior = design_.categories[category].prior;
  if (design_.bound == Bound::kPaper) return PaperBound(prior, counts, earlier, miss_probability_);
  return {TunedBound(prior, shared_prior_, counts, budget_left_)};
}

double MissProbability(const Design& design, std::span<const Tally> tallies) {
  Count tested = 0;
  for (const Tally& tally : tallies) tested += tally.Tested();
  return MissProbability(design.confidence, design.budget, tallies.size() * design.outcomes.size(),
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

std::vector<Demand> Demands(const Design& design, std::span<const Tally> tallies,
                            std::span<const double> variances) {
  const std::vector<double> weights = Weights(design);
  std::vector<Demand> demands(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Category& category = design.categories[k];
    const std::optional<Target> target = TargetOf(category, design);
    demands[k] = {.variance = variances[k],
                  .weight = weights[k],
                  .target = target ? std::optional(target->Theta()) : std::nullopt,
                  .committed = tallies[k].Tested() + tallies[k].pending,
                  .minimum = category.minimum.value_or(0),
                  .room = std::max<Count>(MaximumOf(category) - tallies[k].Used(), 0)};
  }
  return demands;
}

std::vector<Demand> BatchDemands(const Design& design, std::span<const Tally> tallies,
                                 std::span<const double> variances, std::span<const Count> reach) {
  std::vector<Demand> demands = Demands(design, tallies, variances);
  for (std::size_t k = 0; k < demands.size(); ++k) {
    demands[k].room = std::min({demands[k].room, design.categories[k].capacity.value_or(kMaxTests),
                                reach.empty() ? kMaxTests : reach[k]});
  }
  return demands;
}

std::optional<double> OverallTheta(const Design& design) {
  return design.overall_target ? std::optional(design.overall_target->Theta()) : std::nullopt;
}

BatchPlan PlanBatch(const Design& design, std::span<const Tally> tallies,
                    const BatchRequest& request, std::vector<VarianceBound> bounds) {
  const Count asked = request.size.value_or(UsualBatchSize(design));
  CheckTests("batch size", asked, 1);

  std::vector<double> variances(bounds.size());
  std::ranges::transform(bounds, variances.begin(), &VarianceBound::variance);
  const std::vector<Demand> demands = BatchDemands(design, tallies, variances, request.reach);
  const Count size = std::min(asked, BudgetLeft(design, tallies));
  Allocation allocation = Allocate(demands, OverallTheta(design), size);

  Shortfall shortfall = size < asked ? Shortfall::kBudget : Shortfall::kNone;
  if (Sum(allocation.tests) < size) shortfall = Shortfall::kLimits;
  return {asked, shortfall, std::move(allocation), std::move(bounds)};
}

void IssueBatch(const BatchPlan& plan, std::span<Tally> tallies) {
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    tallies[k].pending += plan.allocation.tests[k];
    tallies[k].intervals = plan.bounds[k].intervals;
  }
}

}  // namespace allot
