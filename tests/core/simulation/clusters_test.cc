// Cluster studies in the core: their batches, their design effect and their intervals.
#include <gmock/gmock.h>

#include "core/design/waves.h"
#include "core/estimation/status.h"
#include "core/simulation/simulate.h"
#include "tests/support/clustered.h"

namespace allot {
namespace {

Design ClusterDesign(int categories, Count budget, int size) {
  Design design{.budget = budget, .rule = std::string(kClustersRule), .cluster_size = size};
  for (int k = 0; k < categories; ++k) {
    design.categories.push_back({.name = std::to_string(k), .population = 1e5 * (k + 1)});
  }
  SettleWaves(design);
  return design;
}

// Clusters of 10 with these positives, which came before any batch.
Tallies WithClusters(const Design& design, const std::vector<std::vector<Count>>& positives) {
  Tallies tallies = EmptyTallies(design);
  for (std::size_t k = 0; k < positives.size(); ++k) {
    for (const Count count : positives[k]) AddCluster(design, {count, 10 - count}, tallies[k]);
  }
  return tallies;
}

TEST(Clusters, TheWavesSuitTheStudysSize) {
  EXPECT_EQ(ClusterDesign(10, 3000, 10).waves, 5);
  EXPECT_EQ(ClusterDesign(10, 1000, 10).waves, 3);
  EXPECT_EQ(ClusterDesign(10, 300, 10).waves, 1);
}

TEST(Clusters, TheDesignEffectIsThatOfTheMeanSquaresWhateverWasGuessed) {
  Design design = ClusterDesign(2, 1000, 10);
  const Tallies tallies = WithClusters(design, {{0, 1, 2, 3, 9}, {5, 5, 0, 10, 5}});
  // The sums of squares are 5 + 5 between the clusters, and 5.5 + 7.5 within them.
  const double between = 10.0 / 8;
  const double within = 13.0 / 90;
  for (const double guess : {1.0, 9.0}) {
    design.design_effect = guess;
    EXPECT_EQ(VarianceModelOf(design, EmptyTallies(design))->Of(0).design_effect, guess);
    EXPECT_NEAR(VarianceModelOf(design, tallies)->Of(0).design_effect,
                10 * between / (between + 9 * within), 1e-12);
  }
}

TEST(Clusters, OneClusterOrLikeResultsBorrowTheDesignEffectAndSaySo) {
  const Design design = ClusterDesign(3, 1000, 10);
  const Tallies tallies = WithClusters(design, {{0, 1, 2, 3, 9, 5, 5, 0, 10}, {4}, {0, 0, 0}});
  const double shared = VarianceModelOf(design, tallies)->Of(0).design_effect;
  const StudyStatus status = StatusOf(Findings(design, tallies, {}));
  EXPECT_NEAR(status.domains.categories[1].design_effect.value(), shared, 1e-12);
  EXPECT_NEAR(status.domains.categories[2].estimates[0].interval.upper,
              1 - std::pow(0.025, shared / 30), 1e-9);
  EXPECT_THAT(status.notes.lines,
              testing::IsSupersetOf({testing::MatchesRegex("One cluster.*borrowed.*\"1\"."),
                                     testing::MatchesRegex(".*all alike.*borrowed.*\"2\".")}));
}

TEST(Clusters, AnEstimateFromUnderNineClustersIsUnreliableHoweverNarrow) {
  const Design design = ClusterDesign(2, 100'000, 1000);
  Tallies tallies = EmptyTallies(design);
  for (Count i = 0; i < 17; ++i) AddCluster(design, {300 + i, 700 - i}, tallies[i % 2]);
  const StudyStatus status = StatusOf(Findings(design, tallies, {}));
  EXPECT_TRUE(IsReliable(status.domains.categories[0].estimates[0]));
  EXPECT_LT(status.domains.categories[1].margin, 0.02);
  EXPECT_FALSE(IsReliable(status.domains.categories[1].estimates[0]));
  EXPECT_FALSE(IsReliable(status.domains.categories[1].estimates[1]));
}

TEST(Clusters, EachDrawFromAFrameWeighsTheSameHoweverManyResultsItGave) {
  const Design design = ClusterDesign(1, 1000, 10);
  Tallies tallies = EmptyTallies(design);
  AddCluster(design, {1, 1}, tallies[0]);
  AddCluster(design, {2, 18}, tallies[0]);
  AddCluster(design, {3, 7}, tallies[0]);
  tallies[0].clusters["0"].draws = {1};
  tallies[0].clusters["1"].draws = {1, 1};
  const Stratum stratum = ClusterStrata(design, tallies).Of(0, 0);
  EXPECT_NEAR(stratum.count / stratum.tested, (0.5 + 0.1 + 0.1 + 0.3) / 4, 1e-12);
  EXPECT_EQ(stratum.clusters, 3);
}

TEST(Clusters, TheForecastLearnsTheDesignEffect) {
  Design design = ClusterDesign(1, 2000, 10);
  const auto need = [&](Count low, Count high) {
    Tallies tallies = EmptyTallies(design);
    int visits = 0;
    PlayClusters(
        design, 2,
        [&](std::size_t) {
          const Count positives = ++visits % 2 == 0 ? low : high;
          return std::vector{positives, 10 - positives};
        },
        tallies);
    return StatusOf(Findings(design, tallies, {})).forecast.needed.median.value();
  };
  design.target = Target{Target::Kind::kMargin, 0.025};
  const Count alike = need(2, 4);
  EXPECT_GT(need(1, 5), 1.5 * alike);
  design.design_effect = 8;
  EXPECT_NEAR(need(2, 4), alike, 1);
}

TEST(Clusters, RandomStudiesGetWholeClustersInEveryWaveAndKeepEveryLimit) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    const int size = static_cast<int>(draws.Whole(1, 12));
    Design design = ClusterDesign(static_cast<int>(draws.Whole(1, 6)), 1, size);
    for (Category& category : design.categories) {
      if (seed % 3 == 0)
        category.cost = draws.Scale(1, 3), category.visit_cost = draws.Scale(1, 40);
      if (draws.Chance(0.2)) category.maximum = draws.Whole(size, Count{9} * size);
      if (draws.Chance(0.2)) category.capacity = draws.Whole(size, Count{3} * size);
    }
    if (seed % 2 == 0) design.overall_target = Target{Target::Kind::kMargin, 0.02};
    design.budget = SmallestWave(design) * draws.Whole(1, 20) + draws.Whole(0, 50);
    design.waves = UsualWaves(design);
    CheckDesign(design);
    Tallies tallies = EmptyTallies(design);
    PlayClusters(
        design, design.waves,
        [&](std::size_t k) {
          const Count positives = draws.Whole(0, size / static_cast<Count>(k + 1));
          return std::vector{positives, size - positives};
        },
        tallies);

    EXPECT_LE(BudgetUsed(design, tallies), design.budget);
    if (CanIssueMore(design, tallies)) {
      EXPECT_LT(BudgetLeft(design, tallies), size * DearestTest(design));
    }
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      EXPECT_EQ(tallies[k].pending, 0);  // It would fall below 0 after a part of a cluster.
      EXPECT_LE(tallies[k].Used(), MaximumOf(design.categories[k]));
      for (const WaveTally& wave : tallies[k].waves) {
        EXPECT_TRUE(design.categories[k].maximum || wave.Tested() >= size);
      }
    }
  }
}

TEST(Clusters, IntervalsHoldAndNoTrendIsSeenWhereTheGuessWasFarTooLow) {
  Scenario plain{ClusterDesign(4, 2400, 20)};
  plain.shares = {{0.04, 0.96}, {0.1, 0.9}, {0.2, 0.8}, {0.5, 0.5}};
  Scenario scenario = InClusters(plain, 20, 0.2);
  scenario.guessed_effect = 1;
  const Performance ours = Simulate(scenario, Strategy::kTuned, {.runs = 1000});
  EXPECT_GT(ours.reported.coverage.value, 0.93);
  EXPECT_GT(ours.category_coverage.value, 0.91);
  EXPECT_LT(std::abs(ours.reported.bias.value), 3 * ours.reported.bias.error);
  EXPECT_LT(ours.warned.value().value, 0.03);
  // The drawn clusters must have the correlation that the exact figures assume.
  EXPECT_THAT(ours.loss_ratio.value().value, testing::Gt(1));
  EXPECT_LT(ours.loss_ratio.value().value, ExactLossRatio(scenario, Strategy::kEqual));
}

TEST(Clusters, IntervalsHoldWhenResamplingBangladesh) {
  SKIP_WITHOUT_SHARED();
  for (const int antibody : {0, 1}) {
    const Resampled result = Resample(BangladeshiClusters(antibody), 70, 1000);
    EXPECT_GT(result.coverage, 0.93);
    EXPECT_GT(result.lowest_coverage, 0.91);
    EXPECT_LT(std::abs(result.bias), 0.2);
  }
}

}  // namespace
}  // namespace allot
