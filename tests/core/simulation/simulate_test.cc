#include "core/simulation/simulate.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <vector>

#include "allot/base/error.h"
#include "core/simulation/play.h"

namespace allot {
namespace {

Scenario Survey(const std::vector<double>& prevalences, Count budget, Count size) {
  Scenario scenario{{.budget = budget, .batch_size = size}};
  for (const double prevalence : prevalences) {
    scenario.design.categories.push_back(
        {.name = std::to_string(scenario.shares.size()), .population = 1e6});
    scenario.shares.push_back({prevalence, 1 - prevalence});
  }
  return scenario;
}

Scenario TwoArms(Count size) { return Survey({0.01, 0.3}, 2500, size); }

// Made up: 80 categories from 2% to 10%, with about five positives each.
Scenario ManySmall() {
  std::vector<double> prevalences(80);
  for (std::size_t k = 0; k < prevalences.size(); ++k) prevalences[k] = 0.02 + 0.001 * k;
  return Survey(prevalences, 6400, 640);
}

double LossRatioOf(const Performance& performance) {
  return performance.loss_ratio.value_or(MeanWithError{INFINITY}).value;
}

TEST(Simulate, FixedStrategiesHaveTheLossesWorkedByHand) {
  // c = 0.0198 and 0.42, so the oracle gives 2500 · 0.0198/0.4398 = 112.6 tests to the first.
  const Performance oracle = Simulate(TwoArms(50), Strategy::kOracle, {.runs = 10});
  EXPECT_EQ(oracle.tests[0].value, 113);
  EXPECT_NEAR(oracle.regret.value_or(MeanWithError{}).value, 0.42 / 2387 - 0.4398 / 2500, 1e-15);
  const Performance equal = Simulate(TwoArms(50), Strategy::kEqual, {.runs = 10});
  EXPECT_NEAR(LossRatioOf(equal), 2387.0 / 1250, 1e-12);
  EXPECT_NEAR(equal.regret.value_or(MeanWithError{}).value, 0.42 / 1250 - 0.4398 / 2500, 1e-15);

  Scenario skewed = TwoArms(50);
  skewed.design.categories[0].population = 4e6;
  skewed.actual = {2400, 100};
  EXPECT_THAT(FixedTotals(skewed, Strategy::kProportional, 2500), testing::ElementsAre(2000, 500));
  EXPECT_NEAR(ExactLossRatio(skewed, Strategy::kActual).value_or(0), 23.87, 1e-12);
}

TEST(Simulate, DrawnOutcomesHaveTheMultinomialError) {
  // One category leaves nothing to adapt, so any strategy has the oracle's c/N.
  Scenario scenario = Survey({0.5}, 3000, 1000);
  scenario.design.outcomes = {"a", "b", "c", "d"};
  scenario.shares = {{0.5, 0, 0.002, 0.498}};
  const Performance tuned = Simulate(scenario, Strategy::kTuned, {.runs = 2000});
  const MeanWithError ratio = tuned.loss_ratio.value_or(MeanWithError{});
  EXPECT_NEAR(ratio.error, std::sqrt(2.0 / 2000), 0.005);  // Nearly a χ² with one degree.
  EXPECT_NEAR(ratio.value, 1, 3 * ratio.error);
  EXPECT_NEAR(tuned.reported.bias.value, 0, 3.5 * tuned.reported.bias.error);
}

TEST(Simulate, ThePapersExperimentRanksTheStrategies) {
  double fewer = 0;
  for (const Strategy strategy : {Strategy::kOracle, Strategy::kTuned, Strategy::kPaper,
                                  Strategy::kBernstein, Strategy::kHoeffding}) {
    const double wasted = Simulate(TwoArms(1), strategy, {.runs = 30}).tests[0].value;
    EXPECT_GT(wasted, fewer) << NameOf(strategy);
    if (strategy == Strategy::kPaper) {
      EXPECT_NEAR(wasted, 627, 15);
    }
    fewer = wasted;
  }
}

TEST(Simulate, TunedSavesTestsWhereCategoriesDiffer) {
  for (const Count delay : {0, 2}) {
    Scenario scenario = Survey({0.01, 0.02, 0.05, 0.1, 0.6, 0.97}, 2000, 200);
    scenario.delay = delay;
    const double tuned = LossRatioOf(Simulate(scenario, Strategy::kTuned, {.runs = 1500}));
    EXPECT_LT(tuned, 0.75 * LossRatioOf(Simulate(scenario, Strategy::kPaper, {.runs = 1500})));
    EXPECT_LT(tuned, 0.6 * ExactLossRatio(scenario, Strategy::kEqual).value_or(0));
  }
}

TEST(Simulate, TheCorrectionRestoresCoverage) {
  for (const auto& [size, delay, runs] : {std::tuple{640, 0, 1000}, {640, 2, 1000}, {32, 0, 150}}) {
    Scenario scenario = ManySmall();
    scenario.design.batch_size = size;
    scenario.delay = delay;
    const Performance tuned = Simulate(scenario, Strategy::kTuned, {.runs = runs, .threads = 2});
    EXPECT_LT(tuned.plain.coverage.value, 0.85);
    EXPECT_NEAR(tuned.reported.coverage.value, 0.95, 3 * std::sqrt(0.95 * 0.05 / runs));
    EXPECT_LT(std::abs(tuned.reported.bias.value), -0.2 * tuned.plain.bias.value);
  }
}

TEST(Simulate, ASeedGivesTheSameFiguresOnAnyNumberOfThreads) {
  const auto figures = [](std::uint64_t seed, int threads) {
    const Performance tuned =
        Simulate(TwoArms(250), Strategy::kTuned, {.runs = 601, .seed = seed, .threads = threads});
    return std::vector{LossRatioOf(tuned), tuned.reported.bias.value, tuned.tests[0].error};
  };
  EXPECT_EQ(figures(5, 1), figures(5, 3));
  EXPECT_NE(figures(5, 1), figures(6, 1));
}

TEST(Simulate, LateResultsStayPendingForThatManyBatches) {
  Scenario scenario = TwoArms(500);
  scenario.delay = 2;
  scenario.head_start = {100, 0};
  std::vector<Count> in_hand;
  const Played played =
      Player(scenario, Strategy::kTuned).Play(1, 0, [&](const BatchPlan&, auto tallies) {
        in_hand.push_back(tallies[0].Tested() + tallies[1].Tested());
      });
  EXPECT_THAT(in_hand, testing::ElementsAre(100, 100, 100, 600, 1100));
  EXPECT_EQ(played.tallies[0].Tested() + played.tallies[1].Tested(), 2500);
}

TEST(Simulate, KeepsLimitsAndHasNoLossWhereACategoryGoesUntested) {
  Scenario scenario = Survey({0.1, 0.2, 0.3}, 300, 50);
  scenario.design.categories[0].maximum = 0;
  scenario.design.categories[1].maximum = 40;
  scenario.design.categories[2].maximum = 60;
  const Performance tuned = Simulate(scenario, Strategy::kTuned, {.runs = 5, .history = true});
  EXPECT_FALSE(tuned.loss_ratio);
  EXPECT_FALSE(tuned.regret);
  EXPECT_THAT(tuned.history.back().totals, testing::ElementsAre(0, 40, 60));
}

TEST(Simulate, RefusesWhatCannotBePlayed) {
  EXPECT_THROW(Simulate(TwoArms(50), Strategy::kTuned, {.runs = 0}), Error);
  EXPECT_THROW(Simulate(TwoArms(50), Strategy::kActual, {}), Error);
  EXPECT_THROW(Simulate(Survey({1.2}, 100, 10), Strategy::kTuned, {}), Error);
  EXPECT_THROW(Simulate(Survey({NAN}, 100, 10), Strategy::kTuned, {}), Error);
}

}  // namespace
}  // namespace allot
