// The figures of a status agree with each other, and its forecast comes true.
#include "core/estimation/status.h"

#include <gmock/gmock.h>

#include "core/estimation/textbook.h"
#include "tests/support/random.h"
#include "tests/support/survey.h"

namespace allot {
namespace {

Target MarginTarget(double margin) { return {Target::Kind::kMargin, margin}; }

Design RandomDesign(Draws& draws) {
  Design design{.budget = draws.Whole(100, 20'000)};
  if (draws.Chance(0.2)) design.outcomes = {"a", "b", "c"};
  const bool binary = design.outcomes.size() == 2;
  const Count columns = draws.Chance(0.4) ? draws.Whole(2, 3) : 1;
  if (columns > 1) design.by = {"row", "column"};
  const bool costs = draws.Chance(0.2);
  for (Count row = 0, rows = draws.Whole(1, 5); row < rows; ++row) {
    for (Count column = 0; column < columns; ++column) {
      Category category{fmt::format("{}|{}", row, column), std::round(draws.Scale(300, 1e6))};
      if (costs) category.cost = draws.Scale(0.5, 5);
      if (draws.Chance(0.1)) category.maximum = draws.Whole(0, 200);
      design.categories.push_back(category);
    }
  }
  if (draws.Chance(0.7)) design.target = MarginTarget(draws.Scale(0.02, 0.2));
  if (binary && draws.Chance(0.15)) design.target = Target{Target::Kind::kCv, 0.3};
  if (draws.Chance(0.5)) design.overall_target = MarginTarget(draws.Scale(0.01, 0.1));
  if (columns > 1 && draws.Chance(0.7)) design.group_targets["row"] = MarginTarget(0.06);
  if (draws.Chance(0.2)) design.bound = Bound::kPaper;
  if (draws.Chance(0.2)) design.design_effect = 2;
  design.finite_population = draws.Chance(0.2);
  if (binary && !design.finite_population && draws.Chance(0.3)) {
    design.accuracy = {{0.9, draws.Chance(0.5) ? 200 : 0}, {0.99, draws.Chance(0.5) ? 500 : 0}};
  }
  return design;
}

Tallies RandomTallies(const Design& design, Draws& draws) {
  Tallies tallies = EmptyTallies(design);
  const double level = draws.Scale(0.002, 0.4);
  for (Tally& tally : tallies) {
    if (draws.Chance(0.1)) continue;
    const double share = level * draws.Scale(0.3, 2);
    for (Count tests = std::llround(draws.Scale(1, 290)); tests > 0; --tests) {
      tally.Add(draws.Chance(share) ? 0 : draws.Whole(1, std::ssize(design.outcomes) - 1), 1);
    }
    if (draws.Chance(0.2)) tally.pending = draws.Whole(1, 9);
  }
  return tallies;
}

// Returns whether the domain's target, if it has one, is met.
bool ExpectMarginFromIntervals(const DomainStatus& domain) {
  double widest = 0;
  for (const Estimate& estimate : domain.estimates) {
    EXPECT_LE(estimate.interval.lower, estimate.share + 1e-12);
    EXPECT_GE(estimate.interval.upper, estimate.share - 1e-12);
    EXPECT_GT(estimate.interval.upper, estimate.interval.lower);
    widest = std::max(widest, (estimate.interval.upper - estimate.interval.lower) / 2);
  }
  EXPECT_EQ(domain.margin.has_value(), !domain.estimates.empty());
  EXPECT_NEAR(domain.margin.value_or(0), widest, 1e-14);
  EXPECT_EQ(domain.met.has_value(), domain.target_margin.has_value());
  if (!domain.met) return true;
  EXPECT_EQ(*domain.met, !domain.estimates.empty() && widest <= *domain.target_margin);
  return *domain.met;
}

void ExpectVerdictFromRange(const Forecast& forecast, Count budget) {
  const auto& [low, median, high] = forecast.needed;
  EXPECT_LE(low.value_or(kMaxTests), median.value_or(kMaxTests));
  EXPECT_LE(median.value_or(kMaxTests), high.value_or(kMaxTests));
  EXPECT_EQ(forecast.MeetsTargets(), high && *high <= budget);
  EXPECT_EQ(forecast.verdict == Verdict::kUncertain,
            low && *low <= budget && !forecast.MeetsTargets());
}

TEST(Status, MarginsTheBottleneckAndTheVerdictAgreeWithTheIntervals) {
  std::map<Verdict, int> verdicts;
  for (int seed = 0; seed < 500; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    Design design = RandomDesign(draws);
    const Tallies tallies = RandomTallies(design, draws);
    const Count used = BudgetUsed(design, tallies);
    if (seed % 5 == 0 || design.budget < used) design.budget = std::max<Count>(used, 1);
    CheckDesign(design);
    const BiasCorrection none;
    const StudyStatus status = StatusOf(Findings(design, tallies, none));
    const Forecast& forecast = status.forecast;
    ++verdicts[forecast.verdict];

    const auto lag = [&](DomainId id) {
      const std::optional<double> target = status.domains[id].target_margin;
      return target ? forecast.margins[id].value_or(1e9) / *target : 0;
    };
    const bool over = design.budget == used && status.domains.overall.total.pending == 0;
    bool all_met = true;
    status.domains.ForEachId([&](DomainId id) {
      all_met = ExpectMarginFromIntervals(status.domains[id]) && all_met;
      EXPECT_TRUE(!over || forecast.margins[id] == status.domains[id].margin);
      EXPECT_TRUE(forecast.verdict != Verdict::kOnTrack || lag(id) <= 1);
      EXPECT_TRUE(!forecast.barred.empty() || lag(forecast.bottleneck) >= 0.995 * lag(id) ||
                  lag(forecast.bottleneck) > 1e6);
    });
    EXPECT_TRUE(all_met || forecast.verdict != Verdict::kMet);
    EXPECT_TRUE(!over || forecast.verdict == (all_met ? Verdict::kMet : Verdict::kOffTrack));
    ExpectVerdictFromRange(forecast, design.budget);
  }
  EXPECT_EQ(verdicts.size(), 5);
}

// Made up: two columns of three, from 2% to 25%.
Scenario Table() {
  Scenario scenario{{.by = {"region", "age"}, .budget = 1, .batch_size = 300}};
  for (const auto& [region, level] : {std::pair{"a", 0.02}, {"b", 0.06}, {"c", 0.12}}) {
    for (const auto& [age, factor] : {std::pair{"young", 1.0}, {"middle", 1.3}, {"old", 2.1}}) {
      scenario.design.categories.push_back({fmt::format("{}|{}", region, age), 1e6 / factor});
      scenario.shares.push_back({level * factor, 1 - level * factor});
    }
  }
  return scenario;
}

void ExpectTheRangeComesTrue(const Scenario& scenario) {
  constexpr int kRuns = 100;
  int met_at_low = 0;
  int met_at_high = 0;
  for (int run = 0; run < kRuns; ++run) {
    Lab lab(scenario, 1, run);
    PausedSurvey survey(scenario);
    survey.Run(2500, 900, lab);
    const BudgetRange range = survey.Status().forecast.needed;
    for (const auto& [budget, met] :
         {std::pair{range.low, &met_at_low}, {range.high, &met_at_high}}) {
      PausedSurvey rest = survey;
      rest.Run(budget.value(), *budget, lab);
      *met += rest.MeetsTargets() ? 1 : 0;
    }
  }
  EXPECT_GE(met_at_high, 0.85 * kRuns);
  EXPECT_LE(met_at_low, 0.35 * kRuns);
}

TEST(Forecast, ComesTrueForCategoriesAndTheWhole) {
  Scenario scenario = Table();
  scenario.design.target = MarginTarget(0.04);
  scenario.design.overall_target = MarginTarget(0.012);
  ExpectTheRangeComesTrue(scenario);
}

TEST(Forecast, ComesTrueForCrossedGroupsWithCosts) {
  Scenario scenario = Table();
  scenario.design.group_targets = {{"region", MarginTarget(0.03)}, {"age", MarginTarget(0.03)}};
  for (std::size_t k = 0; k < 9; ++k) scenario.design.categories[k].cost = 1 + 0.5 * (k % 4);
  ExpectTheRangeComesTrue(scenario);
}

TEST(Forecast, ComesTrueForAnImperfectTestUnderThePapersBound) {
  Scenario scenario = Table();
  scenario.design.target = MarginTarget(0.055);
  scenario.design.bound = Bound::kPaper;
  scenario.design.accuracy = {{0.85}, {0.99}};
  ExpectTheRangeComesTrue(scenario);
}

class TwoCategories : public testing::Test {
 protected:
  StudyStatus Status(const ForecastOptions& options = {}) const {
    const BiasCorrection none;
    return StatusOf(Findings(design_, tallies_, none), options);
  }

  Design design_{.categories = {{"a", 1e6}, {"b", 1e6}}, .budget = 5000};
  Tallies tallies_ = {{{10, 90}}, {{30, 70}}};
};

TEST_F(TwoCategories, ABudgetRaisedToTheHighEndIsOnTrack) {
  design_.budget = 250;
  const Forecast before = Status().forecast;
  EXPECT_EQ(before.verdict, Verdict::kOffTrack);
  design_.budget = before.needed.high.value();
  EXPECT_EQ(Status().forecast.verdict, Verdict::kOnTrack);
  design_.budget -= 1;
  EXPECT_EQ(Status().forecast.verdict, Verdict::kUncertain);
}

TEST_F(TwoCategories, ANoteNamesOneWhoseTeamSeemsNotToRecordRefusals) {
  const auto notes = [&] { return Status().notes.lines; };
  const auto noted = testing::Contains(
      testing::AllOf(testing::HasSubstr("No refusal"), testing::HasSubstr(": \"b\".")));
  // At the other's response, 100 in a row would say yes one time in 19, and then one in 83 million.
  tallies_[0].refused = 3;
  EXPECT_THAT(notes(), testing::Not(noted));
  tallies_[0].absent = 17;
  EXPECT_THAT(notes(), noted);
  tallies_[1].refused = 1;
  EXPECT_THAT(notes(), testing::Not(noted));
}

TEST_F(TwoCategories, VoidTestsRaiseTheBudgetNeeded) {
  const Count without = Status().forecast.needed.median.value();
  tallies_[0].voids = tallies_[1].voids = 100;
  EXPECT_NEAR(Status().forecast.needed.median.value(), 2 * without, 0.2 * without);
}

TEST_F(TwoCategories, NoBudgetMeetsTheTargetOfOneThatNoTeamCovers) {
  const Forecast forecast = Status({.covered = {false, true}}).forecast;
  EXPECT_EQ(forecast.verdict, Verdict::kOffTrack);
  EXPECT_EQ(forecast.needed.median, std::nullopt);
  EXPECT_EQ(forecast.bottleneck, DomainId::Category(0));
}

TEST_F(TwoCategories, AClosedStudyCountsOnNoMoreTests) {
  EXPECT_EQ(Status().forecast.verdict, Verdict::kOnTrack);
  const StudyStatus closed = Status({.closed = true});
  EXPECT_EQ(closed.forecast.verdict, Verdict::kOffTrack);
  EXPECT_EQ(closed.forecast.margins.overall, closed.domains.overall.margin);
}

TEST_F(TwoCategories, TheTextbookBudgetIs385EachWhileNothingIsKnown) {
  tallies_ = EmptyTallies(design_);
  const auto textbook = [&] {
    return TextbookBudgetOf(design_, tallies_, ExpectedVariances(design_, tallies_),
                            ResolveTargets(design_, tallies_));
  };
  EXPECT_EQ(textbook().budget, 770);
  design_.categories[0].target = MarginTarget(0.01);  // Far off, but within reach.
  design_.categories[1].maximum = 384;
  EXPECT_EQ(textbook().budget, std::nullopt);
  EXPECT_EQ(textbook().barred, DomainId::Category(1));
}

TEST_F(TwoCategories, AnExpectedMarginIsTheMeanOfThoseThatFollow) {
  tallies_ = {{{1, 39}}, {{30, 70}}};
  const ResolvedTargets targets = ResolveTargets(design_, tallies_);
  const ExpectedMargins expected(design_, tallies_, targets);
  const BiasCorrection none;
  std::mt19937_64 engine;
  Rates rates;
  constexpr int kRuns = 2000;
  ByDomain<double> means{{0, 0}};
  for (int run = 0; run < kRuns; ++run) {
    expected.model().Draw(engine, rates);
    Tallies then = tallies_;
    for (const int k : {0, 1}) {
      const Count positive = std::binomial_distribution<Count>(200, rates[k][0])(engine);
      then[k].Add(0, positive);
      then[k].Add(1, 200 - positive);
    }
    means.ForEachId([&](DomainId id) {
      means[id] +=
          MarginOf(Findings(design_, then, none), targets, id, IntervalMethod::kClopperPearson)
              .value() /
          kRuns;
    });
  }
  means.ForEachId([&](DomainId id) {
    EXPECT_NEAR(expected.Of(id, std::vector<Count>{240, 300}).value() / means[id], 1, 0.03);
  });
}

TEST_F(TwoCategories, UnderThePapersBoundThePosteriorHasTheStudysOwnPrior) {
  design_.bound = Bound::kPaper;
  design_.categories[1].prior.alpha = {2, 8};
  tallies_ = {{{3, 17}}, {{30, 70}}};
  const auto posteriors = PosteriorsOf(design_, tallies_);
  EXPECT_EQ(posteriors[0][0].alpha, 4);
  EXPECT_DOUBLE_EQ(posteriors[0][0].mean, 4.0 / 22);
  EXPECT_NEAR(posteriors[0][0].credible.lower, 0.0544635681784, 1e-9);  // qbeta in R.
  EXPECT_NEAR(posteriors[0][0].credible.upper, 0.363423987017, 1e-9);
  EXPECT_EQ(posteriors[1][1].alpha, 78);
}

TEST_F(TwoCategories, UnderTheTunedBoundTheyBorrowFromEachOther) {
  // By hand: χ² = 12.5 on 1 degree of freedom, so ρ = (11.5 + √2)/99, and H = 200/(1 + 99 ρ).
  const double rho = (11.5 + std::sqrt(2)) / 99;
  const double strength = 1 / (rho / (1 - rho) + (1 + 99 * rho) / 200);
  const auto posteriors = PosteriorsOf(design_, tallies_);
  EXPECT_NEAR(posteriors[0][0].alpha, 10 + 0.2 * strength, 1e-9);
  EXPECT_NEAR(posteriors[1][1].alpha, 70 + 0.8 * strength, 1e-9);
}

}  // namespace
}  // namespace allot
