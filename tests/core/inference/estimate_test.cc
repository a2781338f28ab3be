#include "core/inference/estimate.h"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

namespace allot {
namespace {

void ExpectInterval(const Estimate& estimate, double lower, double upper, double tolerance) {
  EXPECT_NEAR(estimate.interval.lower, lower, tolerance);
  EXPECT_NEAR(estimate.interval.upper, upper, tolerance);
}

// Newcombe (1998), Statistics in Medicine 17, table II.
TEST(EstimateShare, MatchesNewcombesExamples) {
  ExpectInterval(EstimateShare(81, 263, IntervalMethod::kClopperPearson), 0.2527, 0.3676, 5e-5);
  ExpectInterval(EstimateShare(81, 263, IntervalMethod::kWilson), 0.2553, 0.3662, 5e-5);
  ExpectInterval(EstimateShare(0, 20, IntervalMethod::kClopperPearson), 0, 0.1684, 5e-5);
  ExpectInterval(EstimateShare(0, 20, IntervalMethod::kWilson), 0, 0.1611, 5e-5);
  ExpectInterval(EstimateShare(1, 29, IntervalMethod::kClopperPearson), 0.0009, 0.1776, 5e-5);
}

TEST(EstimateOverall, IsNotZeroWideWhenNoCategoryVaries) {
  // Equal weights and sizes make a simple sample of 100, whose exact limit is 1 - 0.025^(1/100).
  const double reach = 1 - std::pow(0.025, 0.01);
  ExpectInterval(EstimateOverall(std::vector<Stratum>{{1, 0, 50}, {1, 0, 50}}), 0, reach, 1e-12);
  ExpectInterval(EstimateOverall(std::vector<Stratum>{{1, 50, 50}, {1, 50, 50}}), 1 - reach, 1,
                 1e-12);
  ExpectInterval(EstimateOverall(std::vector<Stratum>{{1, 0, 50}, {1, 50, 50}}), 0.3983, 0.6017,
                 5e-5);
}

TEST(EstimateOverall, TreatsCategoriesOfOneResultAsASimpleSample) {
  std::vector<Stratum> strata(29, {1, 0, 1});
  strata[0].count = 1;
  ExpectInterval(EstimateOverall(strata), 0.0009, 0.1776, 5e-5);
}

TEST(Overall, ATiltActsAsASamplingWeight) {
  // 10 results of weight 2 and 80 of weight 1: a share of 0.2, whose linearised variance is
  // (10 (2 · 0.8)² + 80 · 0.2²)/100² · 90/89.
  const Estimate estimate = EstimateOverall(std::vector<Stratum>{{1, 10, 90, 2.0}});
  const Interval expected =
      ShareInterval(0.2, 0.16 / (0.00288 * 90 / 89), IntervalMethod::kClopperPearson);
  EXPECT_DOUBLE_EQ(estimate.share, 0.2);
  EXPECT_NEAR(estimate.interval.lower, expected.lower, 1e-12);
  EXPECT_NEAR(estimate.interval.upper, expected.upper, 1e-12);
}

TEST(Overall, ASteeredCategoryWithNoPositiveWidensTheInterval) {
  const Estimate fixed = EstimateOverall(std::vector<Stratum>{{1, 0, 50}, {1, 100, 1000}});
  const Estimate steered = EstimateOverall(std::vector<Stratum>{{1, 0, 50, 1.0}, {1, 100, 1000}});
  EXPECT_EQ(steered.share, fixed.share);
  EXPECT_GT(steered.interval.upper, fixed.interval.upper + 0.01);
}

}  // namespace
}  // namespace allot
