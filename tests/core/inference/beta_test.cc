#include "core/inference/beta.h"

#include <gtest/gtest.h>

#include <cmath>

#include "tests/support/random.h"

namespace allot {
namespace {

TEST(BetaQuantiles, MatchTheClosedFormsWhereOneShapeIsOne) {
  Draws draws(1);
  for (int run = 0; run < 2000; ++run) {
    const double shape = draws.Scale(1, 1e9);
    const double tail = draws.Scale(1e-100, 0.1);
    SCOPED_TRACE(testing::Message() << shape << ' ' << tail);
    EXPECT_NEAR(UpperQuantile({1, shape}, tail) / -std::expm1(std::log(tail) / shape), 1, 1e-9);
    EXPECT_NEAR(LowerQuantile({shape, 1}, tail) / std::pow(tail, 1 / shape), 1, 1e-9);
  }
}

TEST(BetaQuantiles, SurviveShapesThatBoostsInverseRefuses) {
  // Near 0, Beta(1/2, 2) has F(x) = 1.5 √x.
  EXPECT_NEAR(LowerQuantile({0.5, 2}, 1e-10) / std::pow(1e-10 / 1.5, 2), 1, 1e-9);
}

TEST(BetaQuantiles, AgreeWithBisectionOnTheDistribution) {
  Draws draws(2);
  for (int run = 0; run < 4000; ++run) {
    const Beta beta{draws.Scale(0.001, run % 2 == 0 ? 50 : 1e7), draws.Scale(0.001, 1e7)};
    const double tail = draws.Scale(1e-100, 0.1);
    SCOPED_TRACE(testing::Message() << beta.a << ' ' << beta.b << ' ' << tail);
    const Interval bisected = TruncatedQuantiles(beta, {0, 1}, tail);
    ASSERT_NEAR(LowerQuantile(beta, tail), bisected.lower, 1e-9);
    ASSERT_NEAR(UpperQuantile(beta, tail), bisected.upper, 1e-9);
  }
}

TEST(Beta, TheQuickTestNeverContradictsTheQuantileAndSeldomPassesUpAFarTail) {
  Draws draws(3);
  int told = 0;
  for (int i = 0; i < 2000; ++i) {
    const Beta beta{draws.Scale(0.5, 3000), draws.Scale(0.5, 3000)};
    const double tail = draws.Scale(1e-25, 1e-3);
    const double quantile = LowerQuantile(beta, tail);
    ASSERT_FALSE(SurelyMoreBelow(beta, quantile, tail)) << beta.a << " " << beta.b << " " << tail;
    told += SurelyMoreBelow(beta, LowerQuantile(beta, tail * 1.3), tail);
  }
  EXPECT_GT(told, 1800);
}

}  // namespace
}  // namespace allot
