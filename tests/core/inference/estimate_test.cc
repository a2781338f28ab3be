#include "core/inference/estimate.h"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "tests/support/lopsided.h"

namespace allot {
namespace {

void ExpectInterval(const Estimate& estimate, double lower, double upper, double tolerance) {
  EXPECT_NEAR(estimate.interval.lower, lower, tolerance);
  EXPECT_NEAR(estimate.interval.upper, upper, tolerance);
}

// Newcombe (1998), Statistics in Medicine 17, table II.
TEST(EstimateShare, MatchesNewcombesExamples) {
  ExpectInterval(EstimateShare({1, 81, 263}, IntervalMethod::kClopperPearson), 0.2527, 0.3676,
                 5e-5);
  ExpectInterval(EstimateShare({1, 81, 263}, IntervalMethod::kWilson), 0.2553, 0.3662, 5e-5);
  ExpectInterval(EstimateShare({1, 0, 20}, IntervalMethod::kClopperPearson), 0, 0.1684, 5e-5);
  ExpectInterval(EstimateShare({1, 0, 20}, IntervalMethod::kWilson), 0, 0.1611, 5e-5);
  ExpectInterval(EstimateShare({1, 1, 29}, IntervalMethod::kClopperPearson), 0.0009, 0.1776, 5e-5);
}

TEST(EstimateStratified, IsNotZeroWideWhenNoCategoryVaries) {
  // Equal weights and sizes make a simple sample of 100, less a little for the degree of freedom
  // that the second category costs. The exact limit for none of n is 1 - 0.025^(1/n).
  const double size = 100 * std::pow(1.98421695158642 / 1.98446745450848, 2);  // qt in R.
  const double limit = 1 - std::pow(0.025, 1 / size);
  ExpectInterval(EstimateStratified(std::vector<Stratum>{{1, 0, 50}, {1, 0, 50}}), 0, limit, 1e-12);
  ExpectInterval(EstimateStratified(std::vector<Stratum>{{1, 50, 50}, {1, 50, 50}}), 1 - limit, 1,
                 1e-12);
  ExpectInterval(EstimateStratified(std::vector<Stratum>{{1, 0, 50}, {1, 50, 50}}), 0.3983, 0.6017,
                 5e-5);
}

TEST(EstimateStratified, TreatsCategoriesOfOneResultAsASimpleSample) {
  std::vector<Stratum> strata(29, {1, 0, 1});
  strata[0].count = 1;
  ExpectInterval(EstimateStratified(strata), 0.0009, 0.1776, 5e-5);
}

TEST(Overall, AWeightRatioActsAsASamplingWeight) {
  // 10 results of weight 2 and 80 of weight 1: a share of 0.2, whose linearised variance is
  // (10 (2 · 0.8)² + 80 · 0.2²)/100² · 90/89.
  const Estimate estimate = EstimateStratified(std::vector<Stratum>{{1, 10, 90, 2.0}});
  const Interval expected =
      ShareInterval(0.2, 0.16 / (0.00288 * 90 / 89), IntervalMethod::kClopperPearson);
  EXPECT_DOUBLE_EQ(estimate.share, 0.2);
  EXPECT_NEAR(estimate.interval.lower, expected.lower, 1e-12);
  EXPECT_NEAR(estimate.interval.upper, expected.upper, 1e-12);
}

TEST(EstimateStratified, AllowsForWhatAThinCategoryMayHide) {
  // Korn and Graubard would end near 0.5%, as if the 15 had cleared their half of the people.
  const Estimate thin = EstimateStratified(std::vector<Stratum>{{1, 0, 15}, {1, 2, 800}});
  ExpectInterval(thin, 0.0001, 0.116, 5e-4);
  EXPECT_TRUE(thin.widened);
}

TEST(EstimateStratified, CoversTheTruthInLopsidedDesigns) {
  const std::vector<Lopsided> grid = LopsidedGrid();
  int tried = 0;
  for (std::size_t i = 0; i < grid.size() && grid[i].categories <= 10; i += 7, ++tried) {
    const auto estimate = [](std::span<const Stratum> strata) {
      return EstimateStratified(strata);
    };
    EXPECT_GE(CoverageOf(grid[i], 600, estimate), 0.93) << i;
  }
  EXPECT_GT(tried, 50);
}

TEST(ShareInterval, TheApproximationIsWithinAPercentOrSoOfTheExactWidth) {
  for (const double size : {5.0, 69.0, 4000.0, 1e7}) {
    for (const double count : {0.0, 1.0, 2.5, size / 2, size}) {
      const Interval exact = ShareInterval(count / size, size, IntervalMethod::kClopperPearson);
      const Interval quick = ShareInterval(count / size, size, IntervalMethod::kApproximate);
      EXPECT_NEAR((quick.upper - quick.lower) / (exact.upper - exact.lower), 1, 0.015) << size;
    }
  }
}

TEST(IsReliable, FollowsTheNchsRulesInTheirOrder) {
  EXPECT_FALSE(IsReliable({0.01, {0, 0.04}, 29}));      // Too small a sample, however narrow.
  EXPECT_TRUE(IsReliable({0.001, {0, 0.04}, 30}));      // Narrow, however wide for its estimate.
  EXPECT_FALSE(IsReliable({0.5, {0.34, 0.66}, 40}));    // Too wide.
  EXPECT_FALSE(IsReliable({0.05, {0.02, 0.10}, 150}));  // 1.6 times the estimate.
  EXPECT_TRUE(IsReliable({0.10, {0.06, 0.16}, 150}));
}

}  // namespace
}  // namespace allot
