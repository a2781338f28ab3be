// Studies in waves, and the warning of a trend, on both stores.
#include <gmock/gmock.h>

#include "tests/server/harness.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// The study "s" has the categories a and b, and three waves of 200 tests.
class InWaves : public testing::TestWithParam<StoreKind> {
 protected:
  InWaves() {
    at_.Run("CreateStudy", R"(study_id: "s" study { budget: 600 waves: 3
                                categories { category: "a" population: 3e6 }
                                categories { category: "b" population: 1e6 } })");
  }
  void TearDown() override { EXPECT_THAT(at_.Problems(), IsEmpty()); }

  v1::Wave Open(const std::string& more = "") {
    return at_.Get<v1::Wave>("OpenWave", Harness::kParent + more);
  }
  void Update(const std::string& fields) {
    at_.Run("UpdateStudy", "study { name: 'studies/s' " + fields + " }");
  }
  static std::string Of(int batch) { return fmt::format("batch: '{}' ", BatchName("s", batch)); }

  std::vector<Count> TestedByWave() {
    const v1::StudyStatus status = at_.Status();
    std::vector<Count> tested;
    for (const v1::WaveStatus& wave : status.waves()) tested.push_back(wave.tested());
    return tested;
  }

  Harness at_{GetParam().create()};
};

TEST_P(InWaves, TheEstimateIsTheMeanOverTheWavesHoweverLateTheirResultsCome) {
  at_.Next("");
  at_.Next("size: 40");
  Open();
  at_.Upload(Of(2) + Counts("a", 10, 10) + Counts("b", 2, 18));
  at_.Upload(Of(1) + Counts("a", 10, 90) + Counts("b", 30, 70));
  const v1::StudyStatus status = at_.Status();
  EXPECT_THAT(TestedByWave(), ElementsAre(200, 40, 0));
  EXPECT_NEAR(status.categories(0).outcomes(0).estimate(), (0.1 + 0.5) / 2, 1e-12);
  EXPECT_NEAR(status.waves(1).outcomes(0).estimate(), 0.75 * 0.5 + 0.25 * 0.1, 1e-12);
  EXPECT_NEAR(status.overall().outcomes(0).estimate(), 0.75 * 0.3 + 0.25 * 0.2, 1e-12);
  EXPECT_EQ(status.overall().outcomes(0).plain_estimate(), status.overall().outcomes(0).estimate());
  EXPECT_EQ(status.waves(2).to_issue(), 360);
  // R: qbeta(0.975, 0.3 * n + 1, 0.7 * n), at n = 4/(1/100 + 1/20).
  EXPECT_NEAR(status.categories(0).outcomes(0).upper(), 0.424634124777, 1e-9);
}

TEST_P(InWaves, TheFirstResultOfAWaveDoesNotThrowTheEstimate) {
  at_.Next("");
  at_.Upload(Counts("a", 10, 90) + Counts("b", 10, 90));
  const double margin = at_.Status().categories(0).margin();
  at_.Next("");
  at_.Upload(Sample("1", "a", "positive"));
  EXPECT_NEAR(at_.Status().categories(0).outcomes(0).estimate(), 0.1, 0.02);
  EXPECT_NEAR(at_.Status().categories(0).margin(), margin, 0.005);
}

TEST_P(InWaves, ResultsOfNoBatchJoinTheOpenWaveAndStayThereWhenAmended) {
  at_.Upload(Sample("early", "a", "negative"));
  Open();
  Open();
  at_.Upload(Sample("loose", "a", "negative") + Counts("b", 1, 4, "date: '2026-03-01'"));
  at_.Collect(Visit("at the lab", "a"));
  Open();
  at_.Upload(Sample("at the lab", "a", "negative"));
  EXPECT_THAT(TestedByWave(), ElementsAre(1, 7, 0));
  const v1::Upload amendment =
      at_.Upload("amend: true" + Sample("early", "a", "positive") +
                 Sample("loose", "a", "positive") + Counts("b", 2, 3, "date: '2026-03-01'"));
  EXPECT_THAT(TestedByWave(), ElementsAre(1, 7, 0));
  EXPECT_EQ(at_.Status().waves(1).outcomes(0).count(), 3);
  at_.Retract(fmt::format("upload: '{}'", amendment.name()));
  EXPECT_THAT(TestedByWave(), ElementsAre(1, 7, 0));
}

TEST_P(InWaves, ResultsBeyondABatchThatTheyNameJoinItsWave) {
  at_.Next("");
  at_.Next("");
  at_.Run("CloseBatch", "name: 'studies/s/batches/2'");
  at_.Upload(Of(1) + Counts("a", 10, 95));
  EXPECT_THAT(TestedByWave(), ElementsAre(105, 0));
}

TEST_P(InWaves, CountsThatSpanTwoWavesGiveEachTheSameMix) {
  at_.Next("");
  at_.Next("");
  at_.Upload(Counts("a", 60, 140) + Counts("b", 60, 140));
  const v1::StudyStatus status = at_.Status();
  EXPECT_EQ(status.waves(0).outcomes(0).count(), 60);
  EXPECT_EQ(status.waves(1).outcomes(0).count(), 60);
  EXPECT_FALSE(status.drift().detected());
}

TEST_P(InWaves, ACategoryWithNoResultInAWaveHasTheMeanOfTheOthersAndIsNamed) {
  at_.Next("reach { category: 'a' }");
  EXPECT_THAT(Open().notes(), Contains(HasSubstr("In 1 category, wave 1 ends with no test")));
  const v1::Batch batch = at_.Next("size: 500");
  const Count tests = batch.categories(1).tests();
  at_.Upload(Counts("a", 0, 100 + batch.categories(0).tests()) + Counts("b", 7, tests - 7));
  const v1::StudyStatus status = at_.Status();
  EXPECT_NEAR(status.categories(1).outcomes(0).estimate(), 7.0 / tests, 1e-12);
  EXPECT_NEAR(status.waves(0).untested_share(), 0.25, 1e-12);
  EXPECT_THAT(status.notes(), Contains(HasSubstr("no result in some wave")));
}

TEST_P(InWaves, ATeamThatHasItsPartIsToldWhatItWaitsFor) {
  const std::string team = "reach { category: 'a' }";
  const v1::Batch batch = at_.Next(team);
  EXPECT_EQ(batch.shortfall(), v1::Batch::SHORTFALL_PLAN);
  EXPECT_THAT([&] { at_.Next(team); },
              Fails(Reason::kNothingFits, "Wave 2 opens once other areas have taken their 100"));
  EXPECT_EQ(Open("request_id: 'r'").carried_over(), 100);
  EXPECT_EQ(Open("request_id: 'r'").wave(), 2);
  EXPECT_EQ(at_.Next(team).wave(), 2);
}

TEST_P(InWaves, APreviewOpensNothing) {
  at_.Next("");
  EXPECT_EQ(at_.Next("validate_only: true").wave(), 2);
  EXPECT_EQ(Open("validate_only: true").wave(), 2);
  EXPECT_EQ(at_.Status().waves_size(), 1);
}

TEST_P(InWaves, ATeamsBatchReadsTheSameLater) {
  at_.Next("size: 30");
  Open();
  v1::Batch issued = at_.Next("size: 60 reach { category: 'a' }");
  at_.Upload(Of(1) + Counts("b", 5, 10));
  Open();
  EXPECT_EQ(at_.Get<v1::Batch>("GetBatch", "name: 'studies/s/batches/2'").DebugString(),
            issued.DebugString());
}

TEST_P(InWaves, AChangedBudgetLeavesTheOpenWaveAlone) {
  at_.Next("size: 50");
  Update("budget: 1000");
  EXPECT_EQ(at_.Next("size: 900").size(), 150);
  EXPECT_EQ(at_.Next("size: 900").size(), 400);
  EXPECT_THAT([&] { Update("waves: 1"); }, Fails(Reason::kInvalidInput, "wave 2 has opened"));
  EXPECT_THAT([&] { Update("budget: 601"); }, Fails(Reason::kInvalidInput, "At most 2 waves"));
  at_.Next("size: 900");
  EXPECT_THAT([&] { Open(); }, Fails(Reason::kNothingFits, "wave 3 is the last"));
  Update("budget: 1300 waves: 4");
  EXPECT_EQ(Open().size(), 300);
}

TEST_P(InWaves, AStudyCannotChangeToOrFromThem) {
  at_.CreateStudy(1000, "plain");
  EXPECT_THAT(
      [&] { at_.Run("UpdateStudy", "study { name: 'studies/plain' waves: 2 rule: 'waves-1' }"); },
      Fails(Reason::kInvalidInput, "cannot start or stop running in waves"));
  EXPECT_THAT([&] { at_.Run("UpdateStudy", "study { name: 'studies/plain' waves: 2 }"); },
              Fails(Reason::kInvalidInput, "cannot start or stop running in waves"));
  EXPECT_THAT([&] { Update("rule: 'one-plan-1'"); }, Fails(Reason::kInvalidInput, "waves-1"));
  EXPECT_THAT([&] { at_.Run("OpenWave", "parent: 'studies/plain'"); },
              Fails(Reason::kInvalidInput, "does not run in waves"));
}

TEST_P(InWaves, VerifyFindsAPlanOrATotalThatDiffersFromTheLedger) {
  at_.Next("");
  at_.Upload(Counts("a", 30, 70) + Counts("b", 5, 95));
  at_.Next("size: 10");
  Open();
  const auto run = [&](const char* query) {
    at_.database().Write([&](Sql& sql) { sql.Run(query, {}); }, Database::Ending::kCommit);
  };
  const std::vector<std::pair<const char*, const char*>> damage_and_repair = {
      {"UPDATE wave_plans SET tests = tests + 1 WHERE wave = 3",
       "UPDATE wave_plans SET tests = tests - 1 WHERE wave = 3"},
      {"UPDATE wave_plans SET variance_bound = variance_bound * 2 WHERE wave = 3",
       "UPDATE wave_plans SET variance_bound = variance_bound / 2 WHERE wave = 3"},
      {"UPDATE wave_totals SET wave = 2", "UPDATE wave_totals SET wave = 1"},
      {"UPDATE waves SET first_batch = 3 WHERE wave = 2",
       "UPDATE waves SET first_batch = 2 WHERE wave = 2"},
      {"UPDATE timeline SET batch = 2", "UPDATE timeline SET batch = 1"}};
  for (const auto& [damage, repair] : damage_and_repair) {
    run(damage);
    EXPECT_THAT(at_.Problems(), testing::Not(IsEmpty())) << damage;
    run(repair);
  }
}

// One step of an untidy survey. It may be refused.
void TakeRandomStep(int step, Draws& draws, Harness& at) {
  const std::string category = draws.Chance(0.5) ? "a" : "b";
  const std::string id = std::to_string(draws.Whole(1, 12));
  const std::string outcome = draws.Chance(0.1)   ? "void"
                              : draws.Chance(0.4) ? "positive"
                                                  : "negative";
  const std::string date = fmt::format("date: '2026-03-0{}'", draws.Whole(1, 3));
  const Count number = draws.Whole(1, 1 + step / 4);
  const std::vector<std::function<void()>> steps = {
      [&] { at.Next(fmt::format("size: {}", draws.Whole(1, 40))); },
      [&] { at.Next(fmt::format("size: 9 site: 'X' reach {{ category: '{}' }}", category)); },
      [&] { at.Upload("amend: true" + Sample(id, category, outcome)); },
      [&] {
        at.Upload("amend: true" + Counts(category, draws.Whole(0, 9), draws.Whole(0, 9), date));
      },
      [&] { at.Upload("counts: COUNTS_NEW" + Counts(category, 2, draws.Whole(0, 9), date)); },
      [&] {
        at.Collect("amend: true" +
                   Visit(id, category, draws.Chance(0.3) ? "refused" : "collected"));
      },
      [&] { at.Retract(fmt::format("ids: '{}'", id)); },
      [&] { at.Retract(fmt::format("upload: 'studies/s/uploads/{}'", number)); },
      [&] { at.Run("CloseBatch", fmt::format("name: '{}'", BatchName("s", number))); }};
  steps[draws.Whole(0, std::ssize(steps) - 1)]();
}

TEST_P(InWaves, TheWavesAddUpAndTheExportedWeightsGiveTheEstimatesWhateverHappens) {
  Update("waves: 6 budget: 900");
  Draws draws(1);
  for (int step = 0; step < 150; ++step) {
    SCOPED_TRACE(step);
    try {
      if (step % 30 == 0) Open();
      TakeRandomStep(step, draws, at_);
    } catch (const Error& error) {
      ASSERT_THAT(error.reason(),
                  testing::AnyOf(Reason::kNotFound, Reason::kNothingFits, Reason::kInvalidInput,
                                 Reason::kResultConflict, Reason::kAlreadyExists));
    }
    if (step % 10 != 9) continue;
    const v1::StudyStatus status = at_.Status();
    Count tested = 0;
    Count pending = 0;
    for (const v1::WaveStatus& wave : status.waves()) {
      tested += wave.tested();
      pending += wave.pending();
    }
    ASSERT_EQ(tested, status.overall().tested());
    ASSERT_EQ(pending, status.overall().pending());
    double all = 0;
    double positive = 0;
    const auto list =
        at_.Get<v1::ListResultsResponse>("ListResults", "parent: 'studies/s' page_size: 1000");
    for (const v1::Result& result : list.results()) {
      if (result.outcome() == "void") continue;
      const double weight =
          (result.has_count() ? result.count() : 1) *
          status.categories(result.category() == "a" ? 0 : 1).wave_weights(result.wave() - 1);
      all += weight;
      if (result.outcome() == "positive") positive += weight;
    }
    if (all > 0) {
      ASSERT_NEAR(positive / all, status.overall().outcomes(0).estimate(), 1e-12);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(, InWaves, EveryStore());

class Trends : public ServiceTest {};

TEST_P(Trends, AreFoundOverDatesAndForgottenWithARetraction) {
  at_.Upload(Counts("a", 10, 190, "date: '2026-03-02'"));
  EXPECT_FALSE(at_.Status().drift().has_p_value());
  const v1::Upload later = at_.Upload(Counts("a", 40, 160, "date: '2026-03-09'"));
  const v1::StudyStatus status = at_.Status();
  EXPECT_TRUE(status.drift().detected());
  EXPECT_THAT(status.notes(), Contains(HasSubstr("Prevalence has risen")));
  ASSERT_EQ(status.drift().periods_size(), 2);
  EXPECT_EQ(status.drift().periods(1).first_date(), "2026-03-09");
  EXPECT_NEAR(status.drift().periods(1).outcomes(0).estimate(), 0.2, 1e-12);
  at_.Retract(fmt::format("upload: '{}'", later.name()));
  EXPECT_FALSE(at_.Status().drift().detected());
}

TEST_P(Trends, AreFoundOverBatchesWhereThereAreNoDates) {
  for (const Count positives : {40, 10}) {
    at_.Next("size: 200 reach { category: 'a' } fill: true");
    at_.Upload(Counts("a", positives, 200 - positives));
  }
  const v1::StudyStatus status = at_.Status();
  EXPECT_THAT(status.notes(), Contains(HasSubstr("Prevalence has fallen")));
  EXPECT_EQ(status.drift().periods(1).first_batch(), 2);
}

INSTANTIATE_TEST_SUITE_P(, Trends, EveryStore());

}  // namespace
}  // namespace allot
