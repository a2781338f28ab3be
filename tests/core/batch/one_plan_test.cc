// Teams under the rule "one-plan-1".
#include <gmock/gmock.h>

#include "core/batch/rule.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using testing::ElementsAre;

// Three like categories with nothing known, so the plan gives each a third of the budget.
class OnePlan : public testing::Test {
 protected:
  BatchPlan Ask(const BatchRequest& request) {
    BatchPlan plan = RuleNamed("one-plan-1").Plan(design_, tallies_, request);
    IssueBatch(plan, tallies_);
    return plan;
  }

  Design design_{.categories = {{.name = "a", .weight = 1},
                                {.name = "b", .weight = 1},
                                {.name = "c", .weight = 1}},
                 .budget = 300};
  Tallies tallies_ = EmptyTallies(design_);
};

TEST_F(OnePlan, ATeamGetsNoMoreThanItsPartAndThenNothing) {
  const BatchRequest request{150, {kMaxTests, kMaxTests, 0}};
  const BatchPlan first = Ask(request);
  EXPECT_THAT(first.split.tests, ElementsAre(75, 75, 0));
  EXPECT_EQ(first.shortfall, Shortfall::kNone);
  const BatchPlan second = Ask(request);
  EXPECT_THAT(second.split.tests, ElementsAre(25, 25, 0));
  EXPECT_EQ(second.shortfall, Shortfall::kPlan);
  const BatchPlan third = Ask(request);
  EXPECT_THAT(third.split.tests, ElementsAre(0, 0, 0));
  EXPECT_EQ(third.shortfall, Shortfall::kPlan);
  EXPECT_THAT(PlannedTotals(design_, tallies_), ElementsAre(100, 100, 100));
}

TEST_F(OnePlan, FillGivesTheFullSizeWithinTheLimits) {
  EXPECT_THAT(Ask({260, {kMaxTests, 110, 0}, true}).split.tests, ElementsAre(150, 110, 0));
  EXPECT_EQ(Ask({50, {5, 0, 0}, true}).shortfall, Shortfall::kLimits);
  EXPECT_EQ(Ask({50, {kMaxTests, 0, 0}, true}).shortfall, Shortfall::kBudget);
}

TEST_F(OnePlan, ServesFirstTheCategoryFurthestShortOfItsPlace) {
  tallies_[0].pending = 60;
  EXPECT_THAT(Ask({80, {kMaxTests, kMaxTests, 0}}).split.tests, ElementsAre(10, 70, 0));
}

TEST_F(OnePlan, ACostOfOneForEveryTestChangesNoMoreThanTheRounding) {
  design_.categories = {
      {.name = "a", .weight = 45}, {.name = "b", .weight = 5}, {.name = "c", .weight = 50}};
  design_.budget = 2000;
  design_.target = Target{Target::Kind::kMargin, 0.04};
  design_.overall_target = Target{Target::Kind::kMargin, 0.02};
  const auto split = [&] {
    tallies_ = {{{10, 90}}, {{10, 90}}, {{1, 9}}};
    return Ask({300, {kMaxTests, kMaxTests, 0}}).split.tests;
  };
  const std::vector<Count> without = split();
  for (Category& category : design_.categories) category.cost = 1;
  const std::vector<Count> with = split();
  EXPECT_EQ(Sum(with), 300);
  EXPECT_NEAR(with[0], without[0], 1);
}

TEST_F(OnePlan, UnderThePapersBoundLeavesOtherTeamsTalliesAlone) {
  design_.bound = Bound::kPaper;
  tallies_[2].counts = {3, 20};
  const Tally before = tallies_[2];
  Ask({50, {kMaxTests, 0, 0}});
  EXPECT_EQ(tallies_[2], before);
  EXPECT_FALSE(tallies_[0].intervals.empty());
}

// Whatever the limits and costs, somebody can always go on until the budget is spent.
TEST(Teams, BetweenThemSpendTheBudgetAndKeepEveryLimit) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    Design design{.budget = draws.Whole(200, 3000), .target = Target{Target::Kind::kMargin, 0.04}};
    if (draws.Chance(0.5)) design.overall_target = Target{Target::Kind::kMargin, 0.01};
    for (Count k = 0, count = draws.Whole(3, 12); k < count; ++k) {
      Category& category =
          design.categories.emplace_back(Category{std::to_string(k), draws.Scale(1e4, 1e7)});
      if (seed % 3 == 0) category.cost = draws.Scale(1, 4);
      if (k > 0 && draws.Chance(0.3)) category.maximum = draws.Whole(0, 30);
      if (draws.Chance(0.3)) category.capacity = draws.Whole(5, 30);
    }
    Tallies tallies = EmptyTallies(design);
    for (std::size_t team = 0, idle = 0; idle < 3; team = (team + 1) % 3) {
      BatchRequest request{60, std::vector<Count>(tallies.size())};
      for (std::size_t k = team; k < tallies.size(); k += 3) request.reach[k] = kMaxTests;
      const std::vector<Count> planned = PlannedTotals(design, tallies);
      const std::vector<Count> tests =
          RuleNamed(design.rule).Plan(design, tallies, request).split.tests;
      idle = Sum(tests) == 0 ? idle + 1 : 0;
      ASSERT_LE(Spending(design, tests), 60);
      for (std::size_t k = 0; k < tests.size(); ++k) {
        ASSERT_LE(tests[k], RoomInBatch(design.categories[k], tallies[k], request.reach[k]));
        for (Count i = 0; i < tests[k]; ++i)
          tallies[k].Add(draws.Chance(0.03 * (k + 1)) ? 0 : 1, 1);
        ASSERT_LE(tallies[k].Committed(), planned[k]);
      }
    }
    EXPECT_LE(BudgetUsed(design, tallies), design.budget);
    EXPECT_LT(BudgetLeft(design, tallies), DearestTest(design));
  }
}

}  // namespace
}  // namespace allot
