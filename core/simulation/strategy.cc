#include "core/simulation/strategy.h"

#include <algorithm>
#include <cmath>

#include "allot/base/error.h"
#include "core/batch/batch.h"
#include "core/estimation/textbook.h"

namespace allot {
namespace {

// `log_miss` is ln(2/δ_n).
double BaselineBound(Strategy strategy, const Tally& tally, double log_miss) {
  const double tested = tally.Tested();
  const double outcomes = tally.counts.size();
  if (strategy != Strategy::kBernstein) {
    const double observed = tested > 0 ? ObservedVariance(tally.counts) : 1 - 1 / outcomes;
    return observed +
           (strategy == Strategy::kHoeffding ? std::sqrt(8 * log_miss / (tested + 1)) : 0);
  }
  // This one needs two results. Until then it is as large as two could make it.
  const double bonus = std::sqrt(2 * log_miss / std::max(tested - 1, 1.0));
  double bound = 0;
  for (const Count count : tally.counts) {
    const double share = tested < 2 ? 1 / outcomes : count / tested;
    const double deviation = std::sqrt(share * (1 - share)) + bonus;
    bound += deviation * deviation;
  }
  return bound;
}

}  // namespace

void CheckStrategy(const Scenario& scenario, Strategy strategy) {
  if (scenario.design.waves > 0 && !IsFixed(strategy) && !IsServed(strategy)) {
    Invalid({Remedy::Unset("waves")},
            "the strategy \"{}\" does not run in waves. Try it without them.", NameOf(strategy));
  }
  if (strategy == Strategy::kActual && Sum(scenario.actual) == 0) {
    Invalid("the strategy \"actual\" needs a finished survey: results, and no prevalence column.");
  }
}

std::vector<Count> FixedTotals(const Scenario& scenario, Strategy strategy, Count budget) {
  Design design = scenario.design;
  design.budget = budget;
  Tallies tallies = EmptyTallies(design);
  for (std::size_t k = 0; k < scenario.head_start.size(); ++k) {
    tallies[k].pending = scenario.head_start[k];
  }
  // With equal targets and no overall one, C3 splits in proportion to the variances it is given.
  std::vector<double> variances(tallies.size(), 1);
  if (strategy == Strategy::kProportional) variances = Weights(design);
  if (strategy == Strategy::kActual) std::ranges::copy(scenario.actual, variances.begin());
  if (strategy == Strategy::kOracle) {
    variances = TrueVariances(scenario);
  } else {
    design.target = Target{Target::Kind::kTheta, 1};
    design.overall_target.reset();
    design.group_targets.clear();
    design.finite_population = false;
    design.accuracy = {};
    for (Category& category : design.categories) {
      category.target.reset();
      category.design_effect = 1;
    }
  }
  if (strategy == Strategy::kActual && budget == Spending(design, scenario.actual))
    return scenario.actual;
  return OracleTotals(design, tallies, variances,
                      ResolveTargets(design, tallies, FirstShares(scenario)));
}

std::vector<VarianceBound> BaselineBounds(Strategy strategy, const Design& design,
                                          std::span<const Tally> tallies) {
  const double log_miss = std::log(2 / MissProbability(design, tallies));
  std::vector<VarianceBound> bounds;
  bounds.reserve(tallies.size());
  for (const Tally& tally : tallies) bounds.push_back({BaselineBound(strategy, tally, log_miss)});
  return bounds;
}

}  // namespace allot
