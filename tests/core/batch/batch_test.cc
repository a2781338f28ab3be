#include <gmock/gmock.h>

#include "core/base/text.h"
#include "core/batch/rule.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using testing::ElementsAre;

Design PaperDesign(std::size_t categories, Count budget) {
  Design design{.budget = budget, .bound = Bound::kPaper};
  for (std::size_t k = 0; k < categories; ++k) {
    design.categories.push_back({.name = std::to_string(k), .population = 1e6});
  }
  return design;
}

BatchPlan Next(const Design& design, const Tallies& tallies, Count size) {
  return RuleNamed(design.rule).Plan(design, tallies, {size});
}

// Algorithm 1 samples the arm with the greatest u/T.
TEST(Batches, OfOneWithEqualTargetsAreThePapersAlgorithmOne) {
  for (int seed = 0; seed < 8; ++seed) {
    Draws draws(seed);
    const Design design = PaperDesign(draws.Whole(2, 5), 800);
    std::vector<double> shares(design.categories.size());
    for (double& share : shares) share = draws.Scale(0.005, 0.6);
    Tallies tallies = EmptyTallies(design);
    for (Count n = 0; n < design.budget; ++n) {
      const BatchPlan plan = Next(design, tallies, 1);
      const auto tracking = [&](std::size_t k) {
        return plan.bounds[k].variance / static_cast<double>(tallies[k].Tested());
      };
      const std::size_t arm = std::ranges::find(plan.split.tests, 1) - plan.split.tests.begin();
      for (std::size_t k = 0; k < shares.size(); ++k) {
        ASSERT_GE(tracking(arm) * (1 + 1e-14), tracking(k)) << seed << ' ' << n;
      }
      IssueBatch(plan, tallies);
      tallies[arm].pending = 0;
      tallies[arm].Add(draws.Chance(shares[arm]) ? 0 : 1, 1);
    }
  }
}

TEST(Batches, CountPendingTestsSoThatASecondTeamGoesElsewhere) {
  const Design design = PaperDesign(2, 100);
  Tallies tallies = EmptyTallies(design);
  tallies[0].counts = {5, 5};
  const BatchPlan first = Next(design, tallies, 10);
  EXPECT_THAT(first.split.tests, ElementsAre(0, 10));
  IssueBatch(first, tallies);
  EXPECT_THAT(Next(design, tallies, 10).split.tests, ElementsAre(5, 5));
}

TEST(Batches, ChargeVoidTestsToTheBudgetAndTheMaximumButNotToTheMinimum) {
  Design design = PaperDesign(3, 30);
  design.categories[0].maximum = 6;
  design.categories[1].minimum = 12;
  Tallies tallies = EmptyTallies(design);
  tallies[0].voids = tallies[1].voids = 5;
  const BatchPlan plan = Next(design, tallies, 100);
  EXPECT_THAT(plan.split.tests, ElementsAre(1, 12, 7));
  EXPECT_EQ(plan.shortfall, Shortfall::kBudget);
}

TEST(Designs, PastAStatedLimitAreRefusedByName) {
  EXPECT_NO_THROW(CheckDesign(PaperDesign(100'000, 1'000'000'000)));
  EXPECT_THAT([] { CheckDesign(PaperDesign(100'001, 1)); },
              Fails(Reason::kLimitExceeded, "100,000"));
  EXPECT_THAT([] { CheckDesign(PaperDesign(1, 1'000'000'001)); },
              Fails(Reason::kLimitExceeded, "budget"));
  EXPECT_THAT([] { CheckSize(1, 65); }, Fails(Reason::kLimitExceeded, "65 outcomes"));
  EXPECT_THAT([] { CheckSize(20'000, 51); }, Fails(Reason::kLimitExceeded, "pairs"));
}

TEST(Percentages, ShowSmallSharesButNotRoundingErrors) {
  EXPECT_EQ(Percent(0.000123), "0.012%");
  EXPECT_EQ(Percent(1e-16), "0.00%");
}

TEST(Names, MustBeTextThatCannotActOnATerminal) {
  EXPECT_NO_THROW(CheckName("category", "Liège 北京 🙂"));
  // An escape, a cut character, an overlong slash, a surrogate and a C1 control.
  for (const char* name : {"\x1b[2J", "\xC3", "\xC0\xAF", "\xED\xA0\x80", "\xC2\x9B"}) {
    EXPECT_THAT([&] { CheckName("category", name); }, Fails(Reason::kInvalidInput, "\"\\x"));
  }
}

}  // namespace
}  // namespace allot
