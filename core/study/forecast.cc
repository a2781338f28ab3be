#include "allot/study/forecast.h"

#include <algorithm>

#include "allot/allocation/allocate.h"
#include "allot/inference/margin.h"
#include "allot/study/batch.h"

namespace allot {

std::vector<double> ExpectedVariances(const Design& design, std::span<const Tally> tallies) {
  std::vector<double> variances(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    variances[k] = ExpectedVariance(design.categories[k].prior, tallies[k].counts);
  }
  return variances;
}

Margins MarginsAt(const Design& design, std::span<const double> variances,
                  std::span<const Count> totals) {
  const std::vector<double> weights = Weights(design);
  Margins margins{std::vector<std::optional<double>>(totals.size())};
  double overall = 0;
  for (std::size_t k = 0; k < totals.size(); ++k) {
    if (totals[k] == 0) continue;
    const double error = variances[k] / totals[k];
    margins.categories[k] = MarginOfTheta(error);
    overall += weights[k] * weights[k] * error;
  }
  if (std::ranges::find(totals, 0) == totals.end()) margins.overall = MarginOfTheta(overall);
  return margins;
}

Forecast ForecastStudy(const Design& design, std::span<const Tally> tallies,
                       std::span<const double> variances) {
  std::vector<Demand> demands = Demands(design, tallies, variances);
  for (std::size_t k = 0; k < demands.size(); ++k) {
    // Any other capacity only spreads the tests over more batches.
    if (design.categories[k].capacity == 0) demands[k].room = 0;
  }
  const Count left = BudgetLeft(design, tallies);
  const Allocation rest = Allocate(demands, OverallTheta(design), left);

  Forecast forecast{.totals = rest.tests, .bottleneck = rest.bottleneck};
  for (std::size_t k = 0; k < demands.size(); ++k) forecast.totals[k] += demands[k].committed;
  forecast.margins = MarginsAt(design, variances, forecast.totals);
  if (const std::optional<Count> needed = TestsNeeded(demands, OverallTheta(design))) {
    forecast.meets_targets = *needed <= left;
    forecast.budget_needed = BudgetUsed(tallies) + *needed;
  }
  return forecast;
}

}  // namespace allot
