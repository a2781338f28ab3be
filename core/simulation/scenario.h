// A survey to try: its design, and the truth that it is to find.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/batch/targets.h"
#include "core/design/tally.h"

namespace allot {

struct Scenario {
  Design design;  // Its usual batch size is that of every batch. The strategy decides the bound.
  // The truth about what the test shows, by category and then by outcome.
  std::vector<std::vector<double>> shares;
  Count delay = 0;  // The batches that a team takes before the results of one are in.
  // By category, or empty: tests made before the first batch. Each run draws their outcomes anew.
  std::vector<Count> head_start;
  // By category, or empty: the tests that a finished survey made, for Strategy::kActual.
  std::vector<Count> actual;
  // Each team's categories. The teams ask in turn, each for an equal part of a batch. Empty for one
  // team that goes everywhere.
  std::vector<std::vector<std::size_t>> teams;
  double response = 1;  // The share of the people asked who are sampled. The rest spend no budget.
  // By category, or empty: the factor by which the first outcome's true share grows from the start
  // of the fieldwork to its end. It moves in a straight line, and `shares` are its mean.
  std::vector<double> trends;
  // In a cluster study the design's design effects are the true ones, and the survey knows only
  // this starting guess; by default the usual one.
  std::optional<double> guessed_effect;
};

// What the test shows in a category at `time`, from 0 at the start of the fieldwork to 1 at its
// end. The other outcomes keep their proportions.
std::vector<double> SharesAt(const Scenario& scenario, std::size_t category, double time);

// Throws an Error unless the scenario can be played. The functions here take only one that passes.
void CheckScenario(const Scenario& scenario);

// The batches that spend the budget. Only capacities can make them more, and maximums fewer.
Count FullBatches(const Scenario& scenario);

// Up to `count` teams, each with an equal part of the categories in their order of prevalence.
std::vector<std::vector<std::size_t>> TeamsByPrevalence(const Scenario& scenario, Count count);

// A team for each value in one of the columns that make the categories. Throws if it is not one.
std::vector<std::vector<std::size_t>> TeamsByColumn(const Design& design,
                                                    const std::string& column);

// The shares that a finished survey suggests for one category. Half a result is added to each
// outcome, since a share of exactly 0 would make the category look free to estimate.
std::vector<double> SmoothedShares(std::span<const Count> counts);

// Each category's c = Σ p(1-p).
std::vector<double> TrueVariances(const Scenario& scenario);

// Each category's share of the first outcome.
std::vector<double> FirstShares(const Scenario& scenario);

// The targets, for one who knows the shares.
ResolvedTargets TrueTargets(const Scenario& scenario);

// The share of each outcome in every part of the population.
using Truth = ByDomain<std::vector<double>>;
Truth TruthOf(const Scenario& scenario);

// With finite populations, the same scenario with each share rounded to whole people.
Scenario InWholePeople(Scenario scenario);

}  // namespace allot
