// Wider designs keep their promises on drawn outcomes. The surveys are made up.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/simulation/play.h"
#include "core/simulation/simulate.h"

namespace allot {
namespace {

constexpr Target kTwoPercent{Target::Kind::kMargin, 0.02};

// Four provinces by five ages, from 2% to 14%.
Scenario Provinces() {
  Scenario scenario{{.by = {"province", "age"},
                     .budget = 2000,
                     .batch_size = 400,
                     .group_targets = {{"province", kTwoPercent}, {"age", kTwoPercent}}}};
  for (int k = 0; k < 20; ++k) {
    const int province = k / 5;
    scenario.design.categories.push_back(
        {.name = std::to_string(province) + "|" + std::to_string(k % 5),
         .population = 300 + 20 * k});
    const double share = 0.02 + 0.02 * province + 0.015 * (k % 5);
    scenario.shares.push_back({share, 1 - share});
  }
  return scenario;
}

void ExpectCoverage(const Scenario& scenario) {
  const Performance performance = Simulate(scenario, Strategy::kTuned, {.runs = 400});
  for (const MeanWithError coverage :
       {performance.group_coverage.value(), performance.reported.coverage}) {
    EXPECT_GE(coverage.value + coverage.error, 0.93);
    EXPECT_LE(coverage.value, 0.985);
  }
}

TEST(GroupIntervals, CoverWithCosts) {
  Scenario scenario = Provinces();
  for (int k = 0; k < 20; ++k) scenario.design.categories[k].cost = 0.5 + 0.05 * k;
  ExpectCoverage(scenario);
}

TEST(GroupIntervals, CoverInSmallPopulations) {
  Scenario scenario = Provinces();
  scenario.design.finite_population = true;
  scenario.design.budget = 5000;
  ExpectCoverage(scenario);
}

TEST(GroupIntervals, CoverWithClusters) {
  Scenario scenario = Provinces();
  scenario.design.design_effect = 2.5;
  scenario.design.budget = 4000;
  ExpectCoverage(scenario);
}

TEST(GroupIntervals, CoverTheTruePrevalenceFromValidationCounts) {
  Scenario scenario = Provinces();
  scenario.design.accuracy = {{154.0 / 181, 181}, {322.0 / 326, 326}};
  ExpectCoverage(scenario);
}

TEST(TrueEstimate, HasLangAndReiczigelsPublishedLimits) {  // From the manual of R's asht.
  const auto limits = [](Count positive, Count tested, Count found, Count sick, Count cleared,
                         Count well) {
    const Accuracy accuracy{{1.0 * found / sick, sick}, {1.0 * cleared / well, well}};
    return TrueEstimate(accuracy,
                        EstimateShare({1, 1.0 * positive, 1.0 * tested}, IntervalMethod::kWilson),
                        IntervalMethod::kWilson)
        .interval;
  };
  EXPECT_NEAR(limits(4060, 11284, 178, 179, 358, 359).lower, 0.349, 5e-4);
  EXPECT_NEAR(limits(4060, 11284, 178, 179, 358, 359).upper, 0.372, 5e-4);
  EXPECT_EQ(limits(51, 2971, 32, 33, 20, 20).lower, 0);
  EXPECT_NEAR(limits(51, 2971, 32, 33, 20, 20).upper, 0.053, 5e-4);
  EXPECT_NEAR(limits(259, 509, 84, 127, 96, 109).lower, 0.58, 5e-3);
  EXPECT_NEAR(limits(259, 509, 84, 127, 96, 109).upper, 0.87, 5e-3);
}

Scenario Prevalences(const std::vector<double>& prevalences, Count budget, Count size) {
  Scenario scenario{{.budget = budget, .batch_size = size}};
  for (const double share : prevalences) {
    scenario.design.categories.push_back(
        {.name = std::to_string(scenario.shares.size()), .population = 1e6});
    scenario.shares.push_back({share, 1 - share});
  }
  return scenario;
}

TEST(RelativeTarget, NeitherStarvesNorFloodsACategoryWithNoPositive) {
  Scenario scenario = Prevalences({0, 0.02, 0.02, 0.02, 0.02, 0.02}, 12'000, 1000);
  scenario.design.target = Target{Target::Kind::kCv, 0.2};
  const double tests = Simulate(scenario, Strategy::kTuned, {.runs = 20}).tests[0].value;
  EXPECT_GT(tests, 12'000 / 6);
  EXPECT_LT(tests, 12'000 / 2);
}

TEST(RelativeTarget, SendsTestsToTheRarerOutcomeAndIsCorrectedFor) {
  std::vector<double> prevalences(40);
  for (int k = 0; k < 40; ++k) prevalences[k] = 0.02 + 0.004 * k;
  Scenario scenario = Prevalences(prevalences, 6000, 1000);
  scenario.design.target = Target{Target::Kind::kCv, 0.3};
  const Performance performance = Simulate(scenario, Strategy::kTuned, {.runs = 400});
  EXPECT_GT(performance.tests.front().value, 2 * performance.tests.back().value);
  EXPECT_LT(std::abs(performance.reported.bias.value), std::abs(performance.plain.bias.value) / 2);
  EXPECT_GE(performance.reported.coverage.value, 0.93);
}

TEST(Round, GainsFromASimilarOneAndLosesLittleToAnUnlikeOne) {
  const std::vector<double> prevalences = {0.01, 0.02, 0.03, 0.05, 0.08, 0.12, 0.2, 0.3};
  const auto loss = [&](const std::vector<double>& earlier) {
    Scenario scenario = Prevalences(prevalences, 1600, 400);
    for (std::size_t k = 0; k < earlier.size(); ++k) {
      const Count positive = std::llround(0.8 * 200 * earlier[k]);
      scenario.design.categories[k].earlier = {positive, 200 - positive};
    }
    // The expected loss given each run's totals, which has far less noise than the errors have.
    const Player player(scenario, Strategy::kTuned);
    std::vector<double> errors(prevalences.size());
    for (int run = 0; run < 300; ++run) {
      const Tallies tallies = player.Play(1, run).tallies;
      for (std::size_t k = 0; k < errors.size(); ++k) {
        errors[k] += prevalences[k] * (1 - prevalences[k]) / tallies[k].Tested();
      }
    }
    return std::ranges::max(errors);
  };
  const double cold = loss({});
  EXPECT_LT(loss(prevalences), 0.98 * cold);
  EXPECT_LT(loss({0.12, 0.3, 0.01, 0.08, 0.2, 0.03, 0.05, 0.02}), 1.1 * cold);
}

}  // namespace
}  // namespace allot
