// The rule "waves-1", and the weights of waves.
#include "core/design/waves.h"

#include <gmock/gmock.h>

#include <numeric>

#include "core/batch/rule.h"
#include "core/batch/wave_plan.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using testing::DoubleEq;
using testing::ElementsAre;

// Turns all of a category's pending tests into results, of which `positives` of the open wave's are
// positive.
void ReturnWave(Count positives, Tally& tally) {
  WaveTally& wave = tally.waves.back();
  const Count tests = std::exchange(wave.pending, 0);
  tally.pending -= tests;
  for (const auto& [outcome, count] : {std::pair(0, positives), std::pair(1, tests - positives)}) {
    wave.counts[outcome] += count;
    tally.counts[outcome] += count;
  }
}

// Three like categories, in three waves of 300 tests.
class Waves : public testing::Test {
 protected:
  BatchPlan Ask(const BatchRequest& request = {}) {
    OpenDueWaves(design_, tallies_);
    BatchPlan plan = RuleNamed(design_.rule).Plan(design_, tallies_, request);
    IssueBatch(plan, tallies_);
    return plan;
  }

  std::vector<Count> Planned() const {
    std::vector<Count> planned;
    for (const Tally& tally : tallies_) planned.push_back(tally.waves.back().planned);
    return planned;
  }

  Design design_{.categories = {{.name = "a", .weight = 1},
                                {.name = "b", .weight = 1},
                                {.name = "c", .weight = 1}},
                 .budget = 900,
                 .rule = "waves-1",
                 .waves = 3};
  Tallies tallies_ = EmptyTallies(design_);
};

TEST_F(Waves, ABatchNeverSpansTwoAndTheNextRequestOpensTheNext) {
  EXPECT_THAT(Ask({240}).split.tests, ElementsAre(80, 80, 80));
  const BatchPlan rest = Ask({240});
  EXPECT_THAT(rest.split.tests, ElementsAre(20, 20, 20));
  EXPECT_EQ(rest.wave, 1);
  EXPECT_EQ(rest.shortfall, Shortfall::kPlan);
  const BatchPlan next = Ask({240});
  EXPECT_EQ(next.wave, 2);
  EXPECT_EQ(next.left_in_wave, 60);
}

TEST_F(Waves, TheLastFewTestsThatRefusalsGiveBackAreNotWaitedFor) {
  const auto due_after = [&](Count issued, const std::vector<Count>& refusals) {
    tallies_ = EmptyTallies(design_);
    Ask({issued});
    for (std::size_t k = 0; k < refusals.size(); ++k) {
      tallies_[k].Issue(-refusals[k]);
      tallies_[k].refused = refusals[k];
    }
    return WaveIsDue(design_, tallies_);
  };
  EXPECT_FALSE(due_after(297, {1, 1, 1}));  // Three tests have never been issued.
  EXPECT_FALSE(due_after(300, {11, 10, 10}));
  EXPECT_TRUE(due_after(300, {10, 10, 10}));
  EXPECT_EQ(Sum(Ask({900}).split.tests), 315);

  // A small category is waited for until it has had half of its tests.
  design_.categories[2].maximum = 9;
  EXPECT_TRUE(due_after(300, {0, 0, 1}));
  EXPECT_FALSE(due_after(300, {0, 0, 2}));
}

TEST_F(Waves, ResultsSteerTheNextWaveAndNeverTheirOwn) {
  Ask({150});
  ReturnWave(25, tallies_[0]);
  ReturnWave(0, tallies_[1]);
  ReturnWave(0, tallies_[2]);
  EXPECT_THAT(Ask().split.tests, ElementsAre(50, 50, 50));
  EXPECT_GT(Ask().split.tests[0], 200);
}

TEST_F(Waves, ATeamWaitsForTheOthersUnlessItFills) {
  const BatchRequest team{500, {kMaxTests, kMaxTests, 0}};
  EXPECT_THAT(Ask(team).split.tests, ElementsAre(100, 100, 0));
  const BatchPlan waiting = Ask(team);
  EXPECT_THAT(waiting.split.tests, ElementsAre(0, 0, 0));
  EXPECT_EQ(waiting.left_in_wave, 100);
  EXPECT_THAT(Ask({40, team.reach, true}).split.tests, ElementsAre(20, 20, 0));
  EXPECT_EQ(WavesOpened(tallies_), 1);
}

TEST_F(Waves, ThoseLeftShareWhatAnEarlyEndCarriesOver) {
  Ask({120});
  OpenNextWave(design_, tallies_);
  EXPECT_THAT(Planned(), ElementsAre(130, 130, 130));
}

TEST_F(Waves, ResultsFromBeforeTheFirstJoinItAndDoNotSteerIt) {
  tallies_[0].counts = {20, 20};
  tallies_[1].counts = {0, 150};
  EXPECT_THAT(Ask().split.tests, ElementsAre(60, 0, 100));
  EXPECT_THAT(tallies_[0].waves[0].counts, ElementsAre(20, 20));
}

TEST_F(Waves, ResultsThatFillTheFirstOpenTheSecondAtOnce) {
  for (Tally& tally : tallies_) tally.counts = {10, 110};
  const BatchPlan plan = Ask();
  EXPECT_EQ(plan.wave, 2);
  EXPECT_THAT(plan.split.tests, ElementsAre(90, 90, 90));
}

TEST_F(Waves, TheLastTakesALargerBudgetInTheProportionsOfItsPlan) {
  Ask();
  for (std::size_t k = 0; k < 3; ++k) ReturnWave(k == 0 ? 40 : 5, tallies_[k]);
  Ask();
  Ask();
  const std::vector<Count> planned = Planned();
  ReturnWave(planned[1] / 2, tallies_[1]);
  design_.budget += 300;
  EXPECT_EQ(Ask().split.tests, planned);
}

TEST_F(Waves, AThinWaveIsMadeUpForLater) {
  Ask({300, {100, 100, 10}});
  OpenNextWave(design_, tallies_);
  EXPECT_GT(Planned()[2], Planned()[0]);
  EXPECT_GE(Planned()[0], 0.8 * 115 - 1);
}

TEST_F(Waves, OneTooSmallIsRefusedWithTheNumberThatWouldFit) {
  design_.waves = 301;
  EXPECT_THAT([&] { CheckDesign(design_); }, Fails(Reason::kInvalidInput, "At most 300 waves"));
  design_.waves = 100;
  for (Category& category : design_.categories) category.cost = 4;
  EXPECT_THAT([&] { CheckDesign(design_); }, Fails(Reason::kInvalidInput, "--waves 75"));
}

// 10 of 100 and 10 of 25: the mean share is 25%, and the effective size 4/(1/100 + 1/25) = 80.
TEST(WaveWeights, GiveTheMeanOfTheWavesThatHaveResults) {
  const Tally tally{.counts = {20, 105}, .waves = {{100, {10, 90}}, {9, {0, 0}}, {25, {10, 15}}}};
  EXPECT_THAT(ResultWeights(tally), ElementsAre(DoubleEq(0.005), 0, DoubleEq(0.02)));
  EXPECT_DOUBLE_EQ(WeightedCount(tally, 0) / 125, 0.25);
  EXPECT_DOUBLE_EQ(125 / WaveEffect(tally, 125), 80);
}

TEST(WaveWeights, LetNoResultOfAWaveUnderWayLowerTheEffectiveSize) {
  Tally tally{
      .counts = {0, 100}, .pending = 100, .waves = {{100, {0, 100}}, {100, {0, 0}, 0, 100}}};
  double size = 100;
  while (tally.pending > 0) {
    --tally.pending;
    --tally.waves[1].pending;
    ++tally.counts[1];
    ++tally.waves[1].counts[1];
    const double next = tally.Tested() / WaveEffect(tally, tally.Tested());
    EXPECT_GE(next, size);
    size = next;
  }
  EXPECT_DOUBLE_EQ(size, 200);
}

// Every outcome of every wave is tried, so the expectation is exact.
double ExpectedEstimate(const Design& design, Tallies tallies,
                        const std::vector<std::vector<double>>& rates) {
  if (WavesOpened(tallies) == design.waves)
    return WeightedCount(tallies[0], 0) / tallies[0].Tested();
  const std::vector<double>& rate = rates[WavesOpened(tallies)];
  const std::vector<Count> tests = OpenNextWave(design, tallies).tests;
  const auto chance = [&](std::size_t k, Count positives) {
    double ways = 1;
    for (Count i = 0; i < positives; ++i) ways *= (tests[k] - i) / (i + 1.0);
    return ways * std::pow(rate[k], positives) * std::pow(1 - rate[k], tests[k] - positives);
  };
  for (std::size_t k = 0; k < 2; ++k) tallies[k].Issue(tests[k]);
  double expected = 0;
  for (Count first = 0; first <= tests[0]; ++first) {
    for (Count second = 0; second <= tests[1]; ++second) {
      Tallies after = tallies;
      ReturnWave(first, after[0]);
      ReturnWave(second, after[1]);
      expected += chance(0, first) * chance(1, second) * ExpectedEstimate(design, after, rates);
    }
  }
  return expected;
}

TEST(WaveEstimates, AreExactlyUnbiasedUnderATrend) {
  const Design design{.categories = {{.name = "a", .weight = 1}, {.name = "b", .weight = 1}},
                      .budget = 30,
                      .rule = "waves-1",
                      .waves = 3};
  EXPECT_NEAR(
      ExpectedEstimate(design, EmptyTallies(design), {{0.05, 0.5}, {0.1, 0.3}, {0.45, 0.1}}), 0.2,
      1e-12);
}

Design RandomDesignInWaves(int seed, Draws& draws) {
  Design design{.by = {"row", "column"},
                .budget = draws.Whole(400, 3000),
                .target = Target{seed % 4 == 0 ? Target::Kind::kCv : Target::Kind::kMargin, 0.1},
                .rule = "waves-1",
                .waves = static_cast<int>(draws.Whole(1, 6))};
  if (draws.Chance(0.5)) design.overall_target = Target{Target::Kind::kMargin, 0.02};
  if (draws.Chance(0.4)) design.group_targets["row"] = {Target::Kind::kMargin, 0.03};
  if (draws.Chance(0.2)) design.bound = Bound::kPaper;
  if (draws.Chance(0.3)) design.accuracy = {{0.9, 200}, {0.98, 500}};
  for (Count k = 0, count = draws.Whole(3, 12); k < count; ++k) {
    Category& category = design.categories.emplace_back(
        Category{fmt::format("{}|{}", k % 3, k / 3), draws.Scale(1e4, 1e7)});
    if (seed % 3 == 0) category.cost = draws.Scale(1, 4);
    if (k > 0 && draws.Chance(0.2)) category.maximum = draws.Whole(0, 30);
    if (!category.maximum && draws.Chance(0.2)) category.minimum = draws.Whole(1, 20);
    if (draws.Chance(0.3)) category.capacity = draws.Whole(5, 30);
  }
  return design;
}

TEST(TeamsInWaves, SpendTheBudgetInEqualWavesThatTestEveryCategory) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    const Design design = RandomDesignInWaves(seed, draws);
    CheckDesign(design);
    Tallies tallies = EmptyTallies(design);
    for (std::size_t team = 0, idle = 0; idle < 3; team = (team + 1) % 3) {
      BatchRequest request{60, std::vector<Count>(tallies.size())};
      for (std::size_t k = team; k < tallies.size(); k += 3) request.reach[k] = kMaxTests;
      OpenDueWaves(design, tallies);
      const BatchPlan plan = RuleNamed(design.rule).Plan(design, tallies, request);
      idle = Sum(plan.split.tests) == 0 ? idle + 1 : 0;
      ASSERT_LE(Spending(design, plan.split.tests), 60);
      for (std::size_t k = 0; k < tallies.size(); ++k) {
        const Count tests = plan.split.tests[k];
        ASSERT_LE(tests, RoomInBatch(design.categories[k], tallies[k], request.reach[k]));
        tallies[k].Issue(tests);
        ReturnWave(std::binomial_distribution(tests, 0.03 * (k + 1))(draws.engine()), tallies[k]);
      }
    }
    EXPECT_LE(BudgetUsed(design, tallies), design.budget);
    EXPECT_LT(BudgetLeft(design, tallies), DearestTest(design));
    ASSERT_EQ(WavesOpened(tallies), design.waves);
    for (int t = 0; t < design.waves; ++t) {
      std::vector<Count> tests;
      for (std::size_t k = 0; k < tallies.size(); ++k) {
        const Category& category = design.categories[k];
        tests.push_back(tallies[k].waves[t].Tested());
        EXPECT_TRUE(tests.back() > 0 || MaximumOf(category) < design.waves) << k;
        EXPECT_GE(tallies[k].Tested(), category.minimum.value_or(0));
      }
      EXPECT_NEAR(Spending(design, tests), static_cast<double>(design.budget) / design.waves,
                  2 * DearestTest(design));
    }
  }
}

}  // namespace
}  // namespace allot
