#include "allot/study/batch.h"

#include <algorithm>
#include <utility>

namespace allot {

std::vector<VarianceBound> BoundVariances(const Design& design, std::span<const Tally> tallies) {
  Count tested = 0;
  for (const Tally& tally : tallies) tested += tally.Tested();
  const double miss = MissProbability(design.confidence, design.budget,
                                      tallies.size() * design.outcomes.size(), tested);
  std::vector<VarianceBound> bounds;
  bounds.reserve(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    bounds.push_back(
        PaperBound(design.categories[k].prior, tallies[k].counts, tallies[k].intervals, miss));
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

std::optional<double> OverallTheta(const Design& design) {
  return design.overall_target ? std::optional(design.overall_target->Theta()) : std::nullopt;
}

BatchPlan PlanBatch(const Design& design, std::span<const Tally> tallies,
                    const BatchRequest& request, std::vector<VarianceBound> bounds) {
  const Count asked = request.size.value_or(UsualBatchSize(design));
  CheckTests("batch size", asked, 1);

  std::vector<double> variances(bounds.size());
  std::ranges::transform(bounds, variances.begin(), &VarianceBound::variance);
  std::vector<Demand> demands = Demands(design, tallies, variances);
  for (std::size_t k = 0; k < demands.size(); ++k) {
    demands[k].room = std::min({demands[k].room, design.categories[k].capacity.value_or(kMaxTests),
                                request.reach.empty() ? kMaxTests : request.reach[k]});
  }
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
