#include "core/inference/tuned_bound.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <vector>

namespace allot {
namespace {

using Counts = std::vector<Count>;
using ::testing::DoubleNear;
using ::testing::ElementsAre;

std::vector<double> Fit(const std::vector<Counts>& categories) {
  return SharedPrior(std::vector<std::span<const Count>>(categories.begin(), categories.end()),
                     categories.front().size());
}

TEST(SharedPrior, MatchesTheMomentsWorkedByHand) {
  // Pooled 20%, χ² = 12.5 on 2 degrees of freedom: ρ = (12.5 - 2 + 2)/297, so 22.76 results.
  EXPECT_THAT(Fit({{10, 90}, {20, 80}, {30, 70}, {0, 0}}),
              ElementsAre(DoubleNear(4.552, 1e-9), DoubleNear(18.208, 1e-9)));
}

TEST(SharedPrior, IsFourEvenResultsWhereNothingCanBeFitted) {
  EXPECT_THAT(Fit({{0, 0}, {0, 0}}), ElementsAre(2, 2));
  EXPECT_THAT(Fit({{5, 95}}), ElementsAre(2, 2));
  EXPECT_THAT(Fit({{0, 50}, {0, 70}}), ElementsAre(2, 2));
  EXPECT_THAT(Fit({{1, 0, 0, 0}, {0, 1, 0, 0}}), ElementsAre(1, 1, 1, 1));
}

TEST(TunedBound, IsThePosteriorMeanPlusABonusThatFallsWithTheBudget) {
  // Midpoint integration over Dirichlet(2, 3, 12), apart from the closed form.
  constexpr int kSteps = 300;
  double mass = 0;
  double first = 0;
  double second = 0;
  for (int i = 0; i < kSteps; ++i) {
    for (int j = 0; i + j + 1 < kSteps; ++j) {
      const double p = (i + 0.5) / kSteps;
      const double q = (j + 0.5) / kSteps;
      const double r = 1 - p - q;
      const double density = p * q * q * std::pow(r, 11);
      const double variance = 1 - p * p - q * q - r * r;
      mass += density;
      first += density * variance;
      second += density * variance * variance;
    }
  }
  const double mean = first / mass;
  const double deviation = std::sqrt(second / mass - mean * mean);
  const std::vector<double> shared = {2, 2, 2};
  EXPECT_NEAR(TunedBound({}, shared, Counts{0, 1, 10}, 0), mean, 1e-4);
  EXPECT_NEAR(TunedBound({}, shared, Counts{0, 1, 10}, 0.5), mean + deviation, 1e-4);
  EXPECT_NEAR(TunedBound({}, shared, Counts{0, 1, 10}, 1), mean + 2 * deviation, 1e-4);
  EXPECT_DOUBLE_EQ(TunedBound({}, shared, Counts{0, 0, 0}, 1), 2.0 / 3);
}

TEST(TunedBound, KeepsItsDigitsForARareOutcomeInAHugeSample) {
  // Beta(4, 1e9) is a Gamma(4) over 1e9: mean 4e-9, deviation 2e-9, and c is twice the share.
  EXPECT_NEAR(TunedBound({}, std::vector<double>{2, 2}, Counts{2, 1'000'000'000}, 0.5), 12e-9,
              1e-14);
}

TEST(TunedBound, NeverPoolsAwayWhatACategoryShows) {
  EXPECT_DOUBLE_EQ(TunedBound({}, std::vector<double>{10, 990}, Counts{20, 80}, 0), 0.32);
}

TEST(TunedBound, RespectsAStatedPrior) {
  const std::vector<double> shared = {500, 500};
  EXPECT_DOUBLE_EQ(TunedBound({.alpha = {1, 89}}, shared, Counts{4, 6}, 0), 2.0 * 5 * 95 / 10100);
  for (const double left : {0.0, 0.5, 1.0}) {
    const double bound = TunedBound({.range = Interval{0.01, 0.05}}, shared, Counts{4, 6}, left);
    EXPECT_GT(bound, 2 * 0.04 * 0.96);
    EXPECT_LE(bound, 2 * 0.05 * 0.95);
  }
}

}  // namespace
}  // namespace allot
