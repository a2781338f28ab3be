// The forecast and the margins of a study in waves.
#include "core/design/waves.h"

#include <gmock/gmock.h>

#include "core/estimation/status.h"
#include "tests/support/random.h"

namespace allot {
namespace {

// Five categories from 3% to 35%, in five waves.
struct WaveSurvey {
  explicit WaveSurvey(Count budget) {
    for (int k = 0; k < 5; ++k) design.categories.push_back({std::to_string(k), 1e7});
    design.budget = budget;
    tallies = EmptyTallies(design);
  }

  // Plays until `waves` of them are complete.
  void PlayTo(int waves, Draws& draws) {
    while (WavesOpened(tallies) < waves) {
      const std::vector<Count> tests = OpenNextWave(design, tallies).tests;
      for (std::size_t k = 0; k < tests.size(); ++k) {
        const Count with = std::binomial_distribution(tests[k], 0.03 + 0.08 * k)(draws.engine());
        tallies[k].waves.back().counts = {with, tests[k] - with};
        tallies[k].Add(0, with);
        tallies[k].Add(1, tests[k] - with);
      }
    }
  }

  StudyStatus Status() const { return StatusOf(Findings(design, tallies, BiasCorrection())); }

  bool MeetsTargetsWith(Count budget, Draws& draws) const {
    WaveSurvey rest = *this;
    rest.design.budget = budget;
    rest.PlayTo(design.waves, draws);
    const BiasCorrection none;
    const ResolvedTargets targets = ResolveTargets(design, rest.tallies);
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      const auto margin = MarginOf(Findings(design, rest.tallies, none), targets,
                                   DomainId::Category(k), IntervalMethod::kClopperPearson);
      if (margin > design.target->value) return false;
    }
    return true;
  }

  Design design{.target = Target{Target::Kind::kMargin, 0.04}, .rule = "waves-1", .waves = 5};
  Tallies tallies;
};

// The range is to hold 80% of the needs. The limits here allow for the few surveys tried.
TEST(ForecastInWaves, GivesARangeOfBudgetsThatComesTrue) {
  constexpr int kSurveys = 40;
  Draws draws(1);
  int met_at_low = 0;
  int met_at_high = 0;
  for (int i = 0; i < kSurveys; ++i) {
    WaveSurvey survey(2000);
    survey.PlayTo(2, draws);
    const BudgetRange needed = survey.Status().forecast.needed;
    met_at_low += survey.MeetsTargetsWith(needed.low.value(), draws) ? 1 : 0;
    met_at_high += survey.MeetsTargetsWith(needed.high.value(), draws) ? 1 : 0;
  }
  EXPECT_LE(met_at_low, 0.35 * kSurveys);
  EXPECT_GE(met_at_high, 0.8 * kSurveys);
}

TEST(ForecastInWaves, AsksForMoreWavesWhereNoBudgetMakesUpForThoseSoFar) {
  Draws draws(1);
  WaveSurvey survey(500);
  survey.PlayTo(4, draws);
  const StudyStatus status = survey.Status();
  EXPECT_EQ(status.forecast.verdict, Verdict::kOffTrack);
  EXPECT_FALSE(status.forecast.needed.low);
  EXPECT_THAT(status.notes.lines, testing::Contains(testing::HasSubstr("number of waves")));

  survey.design.waves = 20;
  const Count enough = survey.Status().forecast.needed.high.value();
  EXPECT_TRUE(survey.MeetsTargetsWith(enough * 11 / 10, draws));
}

TEST(ForecastInWaves, ExpectsTheMarginsThatTheSurveyEndsWith) {
  Draws draws(2);
  WaveSurvey survey(10'000);
  survey.PlayTo(2, draws);
  const Margins expected = survey.Status().forecast.margins;
  survey.PlayTo(5, draws);
  const StudyStatus end = survey.Status();
  expected.ForEachId(
      [&](DomainId id) { EXPECT_NEAR(*expected[id] / *end.domains[id].margin, 1, 0.1); });
}

}  // namespace
}  // namespace allot
