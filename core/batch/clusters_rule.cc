#include "core/batch/clusters_rule.h"

#include <algorithm>
#include <cmath>

#include "core/batch/draw_on_plan.h"
#include "core/batch/wave_plan.h"
#include "core/design/variance.h"
#include "core/design/waves.h"

namespace allot {

std::vector<VarianceBound> ClustersRule::Bounds(const Design& design,
                                                std::span<const Tally> tallies,
                                                const BatchRequest& /*request*/) const {
  const auto model = VarianceModelOf(design, tallies);
  Tallies effective(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    for (const Count count : tallies[k].counts) {
      const Count worth = std::llround(count / model->Of(k).design_effect);
      effective[k].counts.push_back(count > 0 ? std::max<Count>(worth, 1) : 0);
    }
    // The bounds' caution follows the budget left, which must stay as it is.
    effective[k].voids = tallies[k].Used() - effective[k].Tested();
    effective[k].unfilled = tallies[k].unfilled;
  }
  return WaveBounds(design, effective);
}

std::vector<Count> ClustersRule::PlanWave(const Design& design, std::span<const Tally> tallies,
                                          std::span<const double> variances) const {
  // Results that are in before the first wave become part of it, but must not sway its split.
  const bool first = WavesOpened(tallies) == 0;
  const Tallies none = EmptyTallies(design);
  const std::span<const Tally> past = first ? none : tallies;
  const std::vector<Count> planned = SplitWave(design, past, variances);
  std::vector<double> places(planned.begin(), planned.end());
  MoveHalfwayToEqual(design, places);

  const int waves = design.waves - WavesOpened(past);
  Problem limits = OneWave(design, past, variances, ResolveTargets(design, past), waves);
  limits.step = design.cluster_size;
  for (Demand& demand : limits.demands) demand.room = RoundUpToClusters(design, demand.room);
  const Count size = SizeOfNextWave(design, past);
  std::vector<Count> tests = FillTowards(
      places, limits,
      HasCosts(design) ? size
                       : std::min(RoundUpToClusters(design, size), BudgetLeft(design, past)));
  for (std::size_t k = 0; first && k < tests.size(); ++k) {
    tests[k] = std::max(tests[k], tallies[k].Used());
  }
  return tests;
}

void MoveHalfwayToEqual(const Design& design, std::span<double> tests) {
  double spent = 0;
  double one_each = 0;
  for (std::size_t k = 0; k < tests.size(); ++k) {
    const double cost = tests[k] > 0 ? CostOfTest(design, design.categories[k]) : 0;
    spent += cost * tests[k];
    one_each += cost;
  }
  for (double& own : tests) own = own > 0 ? (own + spent / one_each) / 2 : 0;
}

}  // namespace allot
