#include "core/inference/paper_bound.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "tests/support/json_lines.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using nlohmann::json;

TEST(PaperBound, MatchesValuesComputedAtSixtyDigits) {
  const std::vector<json> cases = ReadJsonLines(SourcePath("tests/cases/bounds.jsonl"));
  ASSERT_EQ(cases.size(), 20);
  for (const json& line : cases) {
    SCOPED_TRACE(line.dump());
    const auto counts = line["counts"].get<std::vector<Count>>();
    Prior prior;
    if (!line["prior"].is_null()) prior.alpha = line["prior"].get<std::vector<double>>();
    if (const json& range = line["first_outcome_within"]; !range.is_null()) {
      prior.range = Interval{range[0], range[1]};
    }
    const double miss = MissProbability({}, line["N"], line["K"].get<std::size_t>() * counts.size(),
                                        line["n"].get<Count>() - 1);
    EXPECT_NEAR(miss / line["delta_n"].get<double>(), 1, 1e-12);
    const VarianceBound bound = PaperBound(prior, counts, {}, miss);
    EXPECT_NEAR(bound.variance / line["u"].get<double>(), 1, 1e-9);
    for (std::size_t l = 0; l < counts.size(); ++l) {
      EXPECT_NEAR(bound.intervals[l].lower, line["intervals"][l][0].get<double>(), 1e-9);
      EXPECT_NEAR(bound.intervals[l].upper, line["intervals"][l][1].get<double>(), 1e-9);
    }
  }
}

TEST(MissProbability, TakesEtaOrDeltaFromTheStudy) {
  const double shares = 4 * 10 * (1 + std::log(100));
  EXPECT_DOUBLE_EQ(MissProbability({.eta = 0.5}, 100, 4, 9), 0.5e-5 / shares);
  EXPECT_DOUBLE_EQ(MissProbability({.delta = 0.05}, 100, 4, 9), 0.05 / shares);
}

// Draws results in growing rounds, and checks both lemmas and the shrinking after each.
void CheckLemmas(Draws& draws) {
  std::vector<double> shares(draws.Whole(2, 6));
  double total = 0;
  for (double& share : shares) total += share = draws.Scale(1e-3, 1);
  double variance = 0;
  for (const double share : shares) variance += share / total * (1 - share / total);
  std::discrete_distribution<int> outcome(shares.begin(), shares.end());

  std::vector<Count> counts(shares.size());
  VarianceBound bound{1, std::vector<Interval>(shares.size())};
  for (Count tested = 0; tested < 5000; tested = 2 * tested + 1) {
    while (Sum(counts) < tested) ++counts[outcome(draws.engine())];
    const double miss = MissProbability({}, 5000, 3 * shares.size(), tested);
    const VarianceBound next = PaperBound({}, counts, bound.intervals, miss);
    const double reach = std::sqrt(2 * std::log(2 / miss) / (tested + shares.size() + 1));
    for (std::size_t l = 0; l < shares.size(); ++l) {
      EXPECT_LE(next.intervals[l].upper - next.intervals[l].lower, reach);  // Lemma 1.
      EXPECT_GE(next.intervals[l].lower, bound.intervals[l].lower);
      EXPECT_LE(next.intervals[l].upper, bound.intervals[l].upper);
    }
    EXPECT_GE(next.variance, variance);
    EXPECT_LE(next.variance - variance, std::sqrt(8 * std::log(2 / miss) / (tested + 1)));  // 2.
    bound = next;
  }
}

TEST(PaperBound, ShrinksAndKeepsLemmasOneAndTwo) {
  for (int seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    CheckLemmas(draws);
  }
}

TEST(PaperBound, StartsAfreshWhenResultsContradictItsIntervals) {
  const std::vector<Count> before = {0, 1000};
  const std::vector<Count> after = {5000, 1000};
  const VarianceBound bound =
      PaperBound({}, after, PaperBound({}, before, {}, 1e-10).intervals, 1e-10);
  EXPECT_TRUE(bound.reset);
  EXPECT_LT(bound.intervals[0].lower, 5.0 / 6);
  EXPECT_GT(bound.intervals[0].upper, 5.0 / 6);
}

TEST(PaperBound, AnswersForEveryAllowedPriorCountAndTail) {
  for (int seed = 0; seed < 3000; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    Prior prior;
    std::vector<Count> counts(draws.Whole(2, 3));
    for (Count& count : counts) {
      count = draws.Chance(0.4) ? 0 : static_cast<Count>(draws.Scale(1, 1e9));
      prior.alpha.push_back(draws.Scale(0.001, draws.Chance(0.8) ? 5 : 1e9));
    }
    if (counts.size() == 2 && seed % 10 == 0) {
      const double lower = draws.Chance(0.2) ? 0 : draws.Real(0, 0.9);
      prior = {.range = Interval{lower, draws.Chance(0.2) ? 1 : draws.Real(lower, 1)}};
    }
    const VarianceBound bound = PaperBound(prior, counts, {}, draws.Scale(1e-100, 1e-2));
    ASSERT_GE(bound.variance, 0);
    ASSERT_LE(bound.variance, 1 - 1.0 / counts.size() + 1e-15);
    for (const Interval& interval : bound.intervals) ASSERT_LE(interval.lower, interval.upper);
  }
}

}  // namespace
}  // namespace allot
