#include "core/batch/bias_correction.h"

#include <gtest/gtest.h>

#include <vector>

#include "core/batch/batch.h"
#include "core/estimation/estimates.h"

namespace allot {
namespace {

// Two categories with a pilot of 300 results each, and then one batch of 1,000.
class BiasCorrectionTest : public testing::Test {
 protected:
  // Issues the batch, of which `share` comes back, all negative. Returns the first category's
  // tests.
  Count Issue(double share, const std::vector<Count>& reach = {}) {
    const BatchPlan plan = RuleNamed(rule).Plan(design, tallies, {1000, reach});
    const std::vector<Count>& tests = plan.split.tests;
    const std::vector<double> bounds = {plan.bounds[0].variance, plan.bounds[1].variance};
    const std::vector<Count> returned = {static_cast<Count>(tests[0] * share),
                                         static_cast<Count>(tests[1] * share)};
    correction.Add(design,
                   {rule, tallies, TestsUsed(tallies), LinesOf(reach, tests, returned), bounds});
    for (const int k : {0, 1}) tallies[k].counts[1] += returned[k];
    return tests[0];
  }

  bool BiasCorrected() const {
    const Estimates estimates =
        EstimateStudy(Findings(design, tallies, correction), IntervalMethod::kWilson);
    return estimates.overall.bias_corrected[0].share != estimates.overall.plain[0].share;
  }

  Design design{.categories = {{.name = "a", .weight = 1, .prior = {{1, 1}}},
                               {.name = "b", .weight = 1, .prior = {{1, 1}}}},
                .budget = 1600};
  Tallies tallies = {{{8, 292}}, {{30, 270}}};
  BiasCorrection correction;
  std::string_view rule = kFirstRule;
};

TEST_F(BiasCorrectionTest, AResultWeighsAsIfItsCategoryHadBeenPlannedWithoutIt) {
  for (const Bound bound : {Bound::kTuned, Bound::kPaper}) {
    design.bound = bound;
    correction = {};
    tallies = {{{7, 292}, 0, 1}, {{30, 270}}};  // The eighth positive is still at the lab.
    const double without = 300 + Issue(0);
    tallies = {{{8, 292}}, {{30, 270}}};
    const double with = 300 + Issue(1);
    ASSERT_GT(with, without + 5);
    EXPECT_NEAR(correction.influence().Weight(0, 0, tallies[0]), with / without, 0.004);
    EXPECT_LT(correction.influence().Weight(0, 1, tallies[0]), 1);
    EXPECT_TRUE(BiasCorrected());
  }
}

TEST_F(BiasCorrectionTest, NothingIsCorrectedUntilABatchComesBack) {
  EXPECT_FALSE(BiasCorrected());
  Issue(0);
  EXPECT_FALSE(BiasCorrected());
}

TEST_F(BiasCorrectionTest, TheFirstBatchOfAStudyNeedsNoCorrection) {
  tallies = EmptyTallies(design);
  Issue(1);
  tallies[0].counts[0] += 9;
  EXPECT_FALSE(BiasCorrected());
}

TEST_F(BiasCorrectionTest, TestsThatLimitsDecidedNeedNoCorrection) {
  Issue(1, {200, 300});
  Issue(1, {kMaxTests, 0});
  EXPECT_FALSE(BiasCorrected());
}

TEST_F(BiasCorrectionTest, TotalsThatEndAtTheirMaximumNeedNoneButTheReleasedRuleKeepsIts) {
  design.budget = 2600;
  for (Category& category : design.categories) category.maximum = 1300;
  const Tallies pilot = tallies;
  for (const std::string_view name : {kDefaultRule, kFirstRule}) {
    rule = name;
    correction = {};
    tallies = pilot;
    Issue(1);
    EXPECT_TRUE(BiasCorrected());
    Issue(1);
    EXPECT_EQ(BiasCorrected(), name == kFirstRule) << name;
  }
}

TEST_F(BiasCorrectionTest, SurvivesRetractionsAndNewCategories) {
  Issue(1);
  tallies[0].counts = {1, 1};
  design.categories.push_back({.name = "c", .weight = 1});
  tallies.push_back({{3, 4}});
  EXPECT_FALSE(correction.influence().Steered(2));
  const Estimate overall =
      EstimateStudy(Findings(design, tallies, correction), IntervalMethod::kWilson)
          .overall.bias_corrected[0];
  EXPECT_LT(overall.interval.lower, overall.share);
  EXPECT_LT(overall.share, overall.interval.upper);
}

}  // namespace
}  // namespace allot
