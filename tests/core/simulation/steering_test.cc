#include <gtest/gtest.h>

#include <vector>

#include "core/batch/batch.h"
#include "core/batch/bias_correction.h"
#include "core/estimation/estimates.h"

namespace allot {
namespace {

// Two categories with a pilot of 300 results each, and then one batch of 1,000.
class SteeringTest : public testing::Test {
 protected:
  // Issues the batch, of which `share` comes back, all negative. Returns the first category's
  // tests.
  Count Issue(double share, const std::vector<Count>& reach = {}) {
    const BatchPlan plan =
        PlanBatch(design, tallies, {1000, reach}, BoundVariances(design, tallies));
    const std::vector<Count>& tests = plan.allocation.tests;
    const std::vector<double> bounds = {plan.bounds[0].variance, plan.bounds[1].variance};
    const std::vector<Count> returned = {static_cast<Count>(tests[0] * share),
                                         static_cast<Count>(tests[1] * share)};
    steering.Add(design, {tallies, bounds, reach, tests, returned});
    for (const int k : {0, 1}) tallies[k].counts[1] += returned[k];
    return tests[0];
  }

  bool Corrected() const {
    const Estimates estimates = EstimateStudy(design, tallies, IntervalMethod::kWilson, steering);
    return estimates.overall.corrected[0].share != estimates.overall.plain[0].share ||
           estimates.overall.corrected[0].interval != estimates.overall.plain[0].interval;
  }

  Design design{.categories = {{.name = "a", .weight = 1, .prior = {{1, 1}}},
                               {.name = "b", .weight = 1, .prior = {{1, 1}}}},
                .budget = 1600};
  Tallies tallies = {{{8, 292}}, {{30, 270}}};
  Steering steering;
};

TEST_F(SteeringTest, AResultWeighsAsIfItsCategoryHadBeenPlannedWithoutIt) {
  for (const Bound bound : {Bound::kTuned, Bound::kPaper}) {
    design.bound = bound;
    steering = {};
    tallies = {{{7, 292}, 0, 1}, {{30, 270}}};  // The eighth positive is still at the lab.
    const double without = 300 + Issue(0);
    tallies = {{{8, 292}}, {{30, 270}}};
    const double with = 300 + Issue(1);
    ASSERT_GT(with, without + 5);
    EXPECT_NEAR(steering.Weight(0, 0, tallies[0]), with / without, 0.004);
    EXPECT_LT(steering.Weight(0, 1, tallies[0]), 1);
    EXPECT_TRUE(Corrected());
  }
}

TEST_F(SteeringTest, NothingIsCorrectedUntilABatchComesBack) {
  EXPECT_FALSE(Corrected());
  Issue(0);
  EXPECT_FALSE(Corrected());
}

TEST_F(SteeringTest, TheFirstBatchOfAStudyNeedsNoCorrection) {
  tallies = EmptyTallies(design);
  Issue(1);
  tallies[0].counts[0] += 9;
  EXPECT_FALSE(Corrected());
}

TEST_F(SteeringTest, TestsThatLimitsDecidedNeedNoCorrection) {
  Issue(1, {200, 300});
  Issue(1, {kMaxTests, 0});
  EXPECT_FALSE(Corrected());
}

TEST_F(SteeringTest, SurvivesRetractionsAndNewCategories) {
  Issue(1);
  tallies[0].counts = {1, 1};
  design.categories.push_back({.name = "c", .weight = 1});
  tallies.push_back({{3, 4}});
  EXPECT_FALSE(steering.Steered(2));
  const Estimate overall =
      EstimateStudy(design, tallies, IntervalMethod::kWilson, steering).overall.corrected[0];
  EXPECT_LT(overall.interval.lower, overall.share);
  EXPECT_LT(overall.share, overall.interval.upper);
}

}  // namespace
}  // namespace allot
