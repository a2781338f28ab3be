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
  EXPECT_EQ(stratum.clusters, 4);
  // Four draws about a mean of 0.25. The two takes that were pooled differ by 0.1 × 0.9/19.
  const auto variance = [](const Stratum& of) { return of.inflation * 0.25 * 0.75 / 31; };
  EXPECT_NEAR(variance(stratum), (0.0625 + 2 * (0.0225 + 0.09 / 19) + 0.0025) / (4 * 3), 1e-12);
  // R sees three clusters, one of them twice as heavy.
  EXPECT_NEAR(variance(ClusterStrata(design, tallies).AsR(0, 0)),
              (0.0625 + 4 * 0.0225 + 0.0025) / 16 * 3 / 2, 1e-12);
  EXPECT_EQ(StatusOf(Findings(design, tallies, {})).domains.overall.clusters, 3);
}

// The tally of a frame's draws, if its clusters were takes from these villages, in their order.
Tallies AsDrawn(Tallies takes, std::span<const Count> villages) {
  auto visited = std::exchange(takes[0].clusters, {});
  for (std::size_t i = 0; i < visited.size(); ++i) {
    const ClusterVisit& take = visited.at(std::to_string(i)).visits[0];
    ClusterTally& village = takes[0].clusters[std::to_string(villages[i])];
    village.draws.push_back(take.wave);
    if (village.visits.empty() || village.visits.back().wave != take.wave) {
      village.visits.push_back(take);
      continue;
    }
    for (const int l : {0, 1}) village.visits.back().results[l] += take.results[l];
  }
  return takes;
}

TEST(Clusters, AShortListOfVillagesHasTheRightVarianceAndItsForecastComesTrue) {
  const Design design = ClusterDesign(1, 2000, 20);
  constexpr int kRuns = 200;
  constexpr double kTruth = 0.2;  // Of nine like villages, at 4%, 8% and so on to 36%.
  Draws draws(5);
  double errors = 0;
  double variances = 0;
  double forecasts = 0;
  double margins = 0;
  for (int run = 0; run < kRuns; ++run) {
    std::vector<Count> villages;
    const auto visit = [&](std::size_t) {
      const double share = 0.04 * villages.emplace_back(draws.Whole(1, 9));
      std::vector<Count> counts(2);
      for (int i = 0; i < 20; ++i) ++counts[draws.Chance(share) ? 0 : 1];
      return counts;
    };
    Tallies takes = EmptyTallies(design);
    PlayClusters(design, 2, visit, takes);
    const Tallies early = AsDrawn(takes, villages);
    const StudyStatus before = StatusOf(Findings(design, early, {}));
    forecasts += before.forecast.margins.overall.value();

    PlayClusters(design, design.waves, visit, takes);
    const Tallies all = AsDrawn(takes, villages);
    const StudyStatus after = StatusOf(Findings(design, all, {}));
    margins += after.domains.overall.margin.value();
    ASSERT_NEAR(after.waves[0].overall.estimates[0].share,
                before.waves[0].overall.estimates[0].share, 1e-12);
    const Stratum stratum = ClusterStrata(design, all).Measured(0, 0);
    const double share = stratum.count / stratum.tested;
    errors += std::pow(share - kTruth, 2);
    variances += stratum.inflation * share * (1 - share) / (stratum.tested - 1);
  }
  // One draw varies by 0.04² × 60/9 between the villages, and by the rest of 0.16 over 20 within.
  const double between = 0.0016 * 60 / 9;
  const double variance = (between + (0.16 - between) / 20) / 100;
  EXPECT_NEAR(variances / kRuns / variance, 1, 0.05);
  EXPECT_NEAR(errors / kRuns / variance, 1, 0.3);
  EXPECT_NEAR(forecasts / margins, 1, 0.1);
}

TEST(Clusters, ADrawThatFindsNobodyLeftTakesTheShareOfTheVisitBefore) {
  Design design = ClusterDesign(1, 40, 10);
  design.waves = 2;
  Tallies takes = EmptyTallies(design);
  for (const auto& wave : {std::array<std::vector<Count>, 2>{{{1, 9}, {5, 5}}},
                           std::array<std::vector<Count>, 2>{{{0, 0}, {8, 2}}}}) {
    OpenWave(std::vector<Count>{20}, takes);
    takes[0].Issue(20);
    for (const std::vector<Count>& counts : wave) AddCluster(design, counts, takes[0]);
  }
  const Tallies tallies = AsDrawn(takes, std::vector<Count>{1, 2, 1, 2});
  const auto share = [&](int wave) {
    const Stratum stratum = ClusterStrata(design, tallies, wave).Of(0, 0);
    return stratum.count / stratum.tested;
  };
  EXPECT_NEAR(share(1), (0.1 + 0.5) / 2, 1e-12);
  EXPECT_NEAR(share(2), (0.1 + 0.8) / 2, 1e-12);
}

TEST(Clusters, ANoteSaysWhenAnIntervalIsWiderThanItsOwnDesignEffectWouldMakeIt) {
  const Design design = ClusterDesign(2, 1000, 10);
  Tallies tallies = WithClusters(design, {{0, 10, 0, 10, 9, 0, 1, 0, 10}, {3, 4, 3, 3}});
  const auto notes = [&] { return StatusOf(Findings(design, tallies, {})).notes.lines; };
  const auto noted = testing::Contains(testing::MatchesRegex(".*alike by chance.*: \"1\"."));
  EXPECT_THAT(notes(), testing::Not(noted));
  for (auto& [id, cluster] : tallies[1].clusters) cluster.visits[0].asked_for = 10;
  EXPECT_THAT(notes(), noted);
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
