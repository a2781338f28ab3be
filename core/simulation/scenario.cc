#include "allot/simulation/scenario.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "allot/base/error.h"
#include "allot/base/text.h"

namespace allot {

void CheckScenario(const Scenario& scenario) {
  const Design& design = scenario.design;
  CheckDesign(design);
  CheckTests("delay", scenario.delay, 0);
  Tallies tallies = EmptyTallies(design);
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    const std::string& name = design.categories[k].name;
    if (k >= scenario.shares.size() || scenario.shares[k].size() != design.outcomes.size()) {
      Invalid("the category {} has no prevalence. Give the truth to simulate.", Quoted(name));
    }
    const std::vector<double>& shares = scenario.shares[k];
    constexpr double kRounding = 1e-6;
    if (!(std::abs(std::reduce(shares.begin(), shares.end()) - 1) <= kRounding) ||
        std::ranges::min(shares) < 0) {
      Invalid("the prevalences of {} are not shares that sum to 1. Correct them.", Quoted(name));
    }
    if (!scenario.head_start.empty()) tallies[k].pending = scenario.head_start[k];
  }
  if (BudgetLeft(design, tallies) == 0) {
    Invalid("the {} so far leave nothing of the budget of {}. Raise --budget.",
            Counted(BudgetUsed(tallies), "test"), Grouped(design.budget));
  }
  CheckMinimumsFit(design, tallies);
}

Count FullBatches(const Scenario& scenario) {
  const Count size = UsualBatchSize(scenario.design);
  return (scenario.design.budget - Sum(scenario.head_start) + size - 1) / size;
}

std::vector<double> SmoothedShares(std::span<const Count> counts) {
  const double total = Sum(counts) + 0.5 * counts.size();
  std::vector<double> shares;
  for (const Count count : counts) shares.push_back((count + 0.5) / total);
  return shares;
}

std::vector<double> TrueVariances(const Scenario& scenario) {
  std::vector<double> variances(scenario.shares.size());
  for (std::size_t k = 0; k < variances.size(); ++k) {
    for (const double share : scenario.shares[k]) variances[k] += share * std::max(1 - share, 0.0);
  }
  return variances;
}

std::vector<double> TrueOverall(const Scenario& scenario) {
  const std::vector<double> weights = Weights(scenario.design);
  std::vector<double> overall(scenario.design.outcomes.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    for (std::size_t l = 0; l < overall.size(); ++l)
      overall[l] += weights[k] * scenario.shares[k][l];
  }
  for (double& share : overall) share = std::min(share, 1.0);  // The weights' sum is rounded.
  return overall;
}

}  // namespace allot
