// The test for a trend, and the shares over time.
#include "core/estimation/drift.h"

#include <gmock/gmock.h>

#include "tests/support/random.h"

namespace allot {
namespace {

class Drift : public testing::Test {
 protected:
  // `counts` are by outcome.
  void Add(int batch, int category, const std::vector<Count>& counts, std::string_view date = "") {
    for (int l = 0; l < std::ssize(counts); ++l) {
      if (counts[l] == 0) continue;
      timeline_.push_back({date.empty() ? std::nullopt : std::optional(ParseIsoDate(date)), batch,
                           category, l, counts[l]});
    }
  }

  // With a date and no batch, so that nothing can have steered it.
  void OnDay(int day, int category, const std::vector<Count>& counts) {
    Add(0, category, counts, "2026-03-0" + std::to_string(day));
  }

  void AddTwoDays() {
    OnDay(1, 0, {5, 95});
    OnDay(1, 1, {20, 30});
    OnDay(2, 0, {12, 88});
    OnDay(2, 1, {45, 55});
  }

  void AddThreeDays() {
    AddTwoDays();
    OnDay(3, 0, {9, 31});
    OnDay(3, 1, {70, 50});
  }

  Trend Tested() const { return TestForTrend(design_, timeline_).value(); }

  Design design_{.categories = {{.name = "a", .weight = 3}, {.name = "b", .weight = 1}}};
  Timeline timeline_;
};

// R's mantelhaen.test(correct = FALSE).
TEST_F(Drift, WithTwoTimesIsTheCochranMantelHaenszelTest) {
  AddTwoDays();
  EXPECT_NEAR(Tested().p_value, 0.138247234546, 1e-11);
}

// From R's cov and var within each category.
TEST_F(Drift, AllowsForTheDesignEffect) {
  AddThreeDays();
  EXPECT_NEAR(Tested().p_value, 0.000320667327811, 1e-13);
  EXPECT_TRUE(Tested().rising);
  design_.design_effect = 2;
  EXPECT_NEAR(Tested().p_value, 0.010953656533753, 1e-13);
  EXPECT_FALSE(Tested().Detected());
}

TEST_F(Drift, AllowsForTheNumberOfOutcomesAndNamesTheOneThatMoves) {
  design_.outcomes = {"x", "y", "z"};
  OnDay(1, 0, {50, 45, 5});
  OnDay(1, 1, {15, 15, 20});
  OnDay(2, 0, {44, 44, 12});
  OnDay(2, 1, {27, 28, 45});
  EXPECT_EQ(Tested().outcome, 2);
  EXPECT_NEAR(Tested().p_value, 3 * 0.138247234546, 1e-11);
}

TEST_F(Drift, IsNotFooledByAChangingMixOfCategories) {
  Add(1, 0, {10, 190});
  Add(1, 1, {10, 10});
  Add(2, 0, {1, 19});
  Add(2, 1, {100, 100});
  Add(3, 1, {150, 150});
  EXPECT_NEAR(Tested().p_value, 1, 1e-9);
  const std::vector<Period> periods = SharesOverTime(design_, timeline_);
  ASSERT_EQ(periods.size(), 3);
  for (const Period& period : periods) {
    EXPECT_NEAR(period.overall[0].share, 0.75 * 0.05 + 0.25 * 0.5, 1e-12);
    EXPECT_NEAR(period.overall[1].interval.upper, 1 - period.overall[0].interval.lower, 1e-9);
  }
}

TEST_F(Drift, IsNotFooledByBatchesThatReturnToTheCategoriesThatLookedHigh) {
  design_.categories.assign(200, {.weight = 1});
  int warnings = 0;
  for (int seed = 0; seed < 100; ++seed) {
    Draws draws(seed);
    timeline_.clear();
    for (int k = 0; k < 200; ++k) {
      const double rate = draws.Real(0.05, 0.15);
      Count positives = 1;
      for (int batch = 1; batch <= 2; ++batch) {
        const Count tests = batch == 1 ? 30 : 5 + 5 * positives;
        positives = std::binomial_distribution(tests, rate)(draws.engine());
        Add(batch, k, {positives, tests - positives});
      }
    }
    warnings += Tested().Detected() ? 1 : 0;
  }
  EXPECT_LE(warnings, 4);
}

TEST_F(Drift, WeighsEachPeriodByPopulationWhereAllHaveEveryCategory) {
  AddThreeDays();
  const Period last = SharesOverTime(design_, timeline_).back();
  EXPECT_EQ(last.first_date, ParseIsoDate("2026-03-03"));
  EXPECT_NEAR(last.overall[0].share, 0.75 * 9 / 40 + 0.25 * 70 / 120, 1e-12);
}

TEST_F(Drift, GoesByDatesWhereThereAreSomeAndOneMistypedYearHidesNothing) {
  Add(1, 0, {60, 140}, "2026-03-09");
  Add(2, 0, {20, 180}, "2026-03-02");
  Add(2, 0, {1, 0}, "2002-03-02");
  EXPECT_TRUE(Tested().Detected());
  EXPECT_TRUE(Tested().rising);
  EXPECT_EQ(SharesOverTime(design_, timeline_).back().last_date, ParseIsoDate("2026-03-09"));
}

TEST_F(Drift, GivesNoAnswerFromOneTimeOrAHandfulOfPositives) {
  Add(1, 0, {2, 98});
  EXPECT_FALSE(TestForTrend(design_, timeline_));
  EXPECT_TRUE(SharesOverTime(design_, timeline_).empty());
  Add(2, 0, {2, 0});
  EXPECT_FALSE(TestForTrend(design_, timeline_));
}

TEST_F(Drift, CutsManyTimesIntoAtMostTwelvePeriodsThatHoldEveryResult) {
  Draws draws(1);
  Count all = 0;
  for (int batch = 1; batch <= 100; ++batch) {
    const std::vector<Count> counts = {draws.Whole(0, 5), draws.Whole(1, 80)};
    Add(batch, batch % 2, counts);
    all += Sum(counts);
  }
  const std::vector<Period> periods = SharesOverTime(design_, timeline_);
  EXPECT_EQ(periods.size(), 12);
  std::int64_t last = 0;
  for (const Period& period : periods) {
    EXPECT_EQ(period.first_batch, std::exchange(last, period.last_batch) + 1);
    all -= Sum(period.counts);
  }
  EXPECT_EQ(all, 0);
}

}  // namespace
}  // namespace allot
