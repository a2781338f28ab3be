// Cluster studies, on both stores.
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

// The study "s" has the categories a and b, and three waves of six clusters of 10.
class InClusters : public testing::TestWithParam<StoreKind> {
 protected:
  InClusters() { Create("s", "budget: 180 cluster_size: 10"); }
  void TearDown() override { EXPECT_THAT(at_.Problems(), IsEmpty()); }

  void Create(const std::string& id, const std::string& study, const std::string& category = "") {
    at_.Run("CreateStudy", fmt::format(R"(study_id: "{0}" study {{ {1}
                                            categories {{ category: "a" population: 3e6 {2} }}
                                            categories {{ category: "b" population: 1e6 {2} }} }})",
                                       id, study, category));
  }

  static std::string In(const std::string& cluster, const std::string& weight = "") {
    return fmt::format("cluster: '{}' {} ", cluster, weight.empty() ? "" : "weight: " + weight);
  }

  double ShareIn(int category) { return at_.Status().categories(category).outcomes(0).estimate(); }

  // Read a few at a time, so that paging is tried too.
  std::vector<v1::Result> Listed(const std::string& more = "") {
    std::vector<v1::Result> results;
    std::string token;
    do {
      const auto page = at_.Get<v1::ListResultsResponse>(
          "ListResults",
          fmt::format("{}{} page_size: 7 page_token: '{}'", Harness::kParent, more, token));
      results.insert(results.end(), page.results().begin(), page.results().end());
      token = page.next_page_token();
    } while (!token.empty());
    return results;
  }

  static double WeightedShare(const std::vector<v1::Result>& results) {
    double all = 0;
    double positive = 0;
    for (const v1::Result& result : results) {
      const double weight = (result.has_count() ? result.count() : 1) * result.analysis_weight();
      all += weight;
      if (result.outcome() == "positive") positive += weight;
    }
    return all > 0 ? positive / all : 0;
  }

  Harness at_{GetParam().create()};
};

TEST_P(InClusters, BatchesAreWholeClusters) {
  const v1::Batch batch = at_.Next("size: 25 reach { category: 'a' } view: BATCH_VIEW_SHORT");
  EXPECT_EQ(batch.rule(), "clusters-1");
  EXPECT_EQ(batch.size(), 20);
  EXPECT_EQ(batch.categories(0).clusters(), 2);
  EXPECT_THAT(batch.notes(), Contains(HasSubstr("whole clusters of 10")));
  EXPECT_THAT([&] { at_.Next("size: 9"); }, Fails(Reason::kNothingFits, "no whole cluster fits"));
  EXPECT_EQ(at_.Next("").clusters(), 4);
  EXPECT_EQ(at_.Next("").wave(), 2);
}

TEST_P(InClusters, ShortAndLongClustersStayInTheirOwnWaves) {
  at_.Next("");
  for (const char* const id : {"1", "2", "3"}) at_.Upload(Counts("a", 1, 4, In(id)));
  EXPECT_EQ(at_.Next("").wave(), 2);
  at_.Upload(Counts("a", 6, 6, In("4")) + Counts("a", 7, 7, In("5")) + Counts("a", 9, 9, In("6")));
  at_.Upload(Sample("late", "a", "void", In("2")));
  const v1::StudyStatus status = at_.Status();
  EXPECT_EQ(status.waves(0).tested(), 15);
  EXPECT_EQ(status.waves(0).voids(), 1);
  EXPECT_EQ(status.waves(1).tested(), 44);
  EXPECT_EQ(status.categories(0).clusters(), 6);
  EXPECT_NEAR(ShareIn(0), (0.2 + 0.5) / 2, 1e-12);
}

TEST_P(InClusters, AWaveDoesNotMakeUpForClustersThatGaveFewResults) {
  const v1::Batch batch = at_.Next("");
  for (int i = 0; i < 6; ++i) at_.Upload(Counts(i < 3 ? "a" : "b", 1, 3, In(std::to_string(i))));
  at_.Run("CloseBatch", fmt::format("name: '{}'", batch.name()));
  EXPECT_EQ(at_.Status().budget_left(), 180 - 24);
  EXPECT_EQ(at_.Next("").wave(), 2);
}

TEST_P(InClusters, AVisitCostsTheSameHoweverFewItSamples) {
  Create("m", "budget: 1000 cluster_size: 10", "cost: 2 visit_cost: 30");
  const auto batch = at_.Get<v1::Batch>("CreateBatch", "parent: 'studies/m' size: 120");
  EXPECT_EQ(batch.clusters(), 2);
  EXPECT_EQ(batch.cost(), 100);
  at_.Run("CollectSamples", "parent: 'studies/m'" + Visit("1", "a", "collected", In("x")) +
                                Visit("2", "b", "refused", In("y")));
  at_.Run("CloseBatch", fmt::format("name: '{}'", batch.name()));
  EXPECT_EQ(at_.Get<v1::StudyStatus>("GetStudyStatus", "name: 'studies/m/status'").budget_left(),
            1000 - 2 * 30 - 2);
  EXPECT_EQ(at_.Get<v1::Batch>("CreateBatch", "parent: 'studies/m' size: 50").budget_left(), 888);
  EXPECT_THAT(at_.Get<v1::VerifyStudyResponse>("VerifyStudy", "name: 'studies/m'").problems(),
              IsEmpty());
}

TEST_P(InClusters, ALabsResultTakesItsClusterAndWeightFromTheCollection) {
  at_.Collect(Visit("1", "a", "collected", In("x", "3")) +
              Visit("2", "a", "collected", In("y", "1")));
  EXPECT_THAT([&] { at_.Upload(Sample("1", "", "positive", In("y"))); },
              Fails(Reason::kResultConflict, "another cluster"));
  at_.Upload(Sample("1", "", "positive") + Sample("2", "", "negative"));
  EXPECT_NEAR(ShareIn(0), 0.75, 1e-12);
  const v1::Upload amended =
      at_.Collect("amend: true" + Visit("1", "a", "collected", In("y", "1")));
  EXPECT_NEAR(ShareIn(0), 0.5, 1e-12);
  EXPECT_EQ(at_.Status().categories(0).clusters(), 1);
  at_.Retract(fmt::format("upload: '{}'", amended.name()));
  EXPECT_NEAR(ShareIn(0), 0.75, 1e-12);
}

TEST_P(InClusters, AClusterKeepsToOneCategoryButCanMoveWhole) {
  at_.Upload(Sample("1", "a", "positive", In("x")) + Sample("2", "a", "negative", In("x")));
  EXPECT_THAT(
      [&] { at_.Upload(Sample("3", "a", "void", In("y")) + Sample("4", "b", "void", In("x"))); },
      Fails(Reason::kInvalidInput, R"(upload:2: cluster "x" is in both "a" and "b")"));
  EXPECT_THAT(
      [&] {
        at_.Collect(Visit("3", "a", "refused", In("y")) + Visit("4", "b", "refused", In("y")));
      },
      Fails(Reason::kInvalidInput, "design the study with categories that are areas"));
  const v1::Upload moved =
      at_.Upload("amend: true" + Sample("1", "b", "positive") + Sample("2", "b", "negative"));
  EXPECT_EQ(at_.Status().categories(0).clusters(), 0);
  at_.Upload(Sample("3", "b", "negative", In("x")));
  EXPECT_THAT([&] { at_.Retract(fmt::format("upload: '{}'", moved.name())); },
              Fails(Reason::kResultConflict, "two categories"));
}

TEST_P(InClusters, CountsAreKnownAgainAndAmendedByTheirCluster) {
  at_.Upload(Counts("a", 1, 9, In("x")));
  EXPECT_EQ(at_.Upload(Counts("a", 1, 9, In("x")) + Counts("a", 1, 9, In("y"))).added(), 10);
  EXPECT_THAT([&] { at_.Upload(Counts("a", 5, 5, In("y"))); },
              Fails(Reason::kResultConflict, R"(other counts for cluster "y")"));
  const v1::Upload amended = at_.Upload("amend: true" + Counts("a", 5, 5, In("y", "3")));
  EXPECT_NEAR(ShareIn(0), 16.0 / 40, 1e-12);
  EXPECT_THAT(at_.Status().notes(), Contains(HasSubstr("others count as 1")));
  at_.Retract(fmt::format("upload: '{}'", amended.name()));
  EXPECT_NEAR(ShareIn(0), 0.1, 1e-12);
  at_.Upload("counts: COUNTS_RUNNING_TOTALS" + Counts("a", 2, 9, In("x")) +
             Counts("a", 1, 9, In("y")));
  EXPECT_EQ(at_.Status().overall().tested(), 21);
}

TEST_P(InClusters, AHugeWeightThatIsAmendedLeavesNoTrace) {
  at_.Upload(Sample("1", "a", "positive", In("x", "0.1")) +
             Sample("2", "a", "positive", In("x", "1e12")) +
             Sample("3", "a", "negative", In("y", "0.7")));
  const Count before = at_.Status().version();
  at_.Upload("amend: true" + Sample("2", "a", "positive", In("x", "0.2")));
  EXPECT_NEAR(ShareIn(0), 0.3, 1e-14);
  EXPECT_NEAR(WeightedShare(Listed(fmt::format("version: {}", before))), 1, 1e-9);
}

TEST_P(InClusters, RowsAndDesignsThatWouldMisleadAreRefusedWithTheReason) {
  const auto refused = [](const std::string& why) { return Fails(Reason::kInvalidInput, why); };
  EXPECT_THAT([&] { at_.Upload(Sample("1", "a", "positive")); }, refused("has no cluster"));
  EXPECT_THAT([&] { at_.Upload(Counts("a", 1, 1)); }, refused("has no cluster"));
  EXPECT_THAT([&] { at_.Collect(Visit("1", "a")); }, refused("has no cluster"));
  for (const char* const weight : {"0", "-1", "nan", "inf"}) {
    EXPECT_THAT([&] { at_.Upload(Counts("a", 1, 1, In("x", weight))); }, refused("the weight is"));
  }
  EXPECT_THAT([&] { at_.Run("UpdateStudy", "study { name: 'studies/s' cluster_size: 5 }"); },
              refused("cannot change"));
  const std::string study = "budget: 500 cluster_size: 10 ";
  EXPECT_THAT([&] { Create("t", study + "fpc: true"); }, refused("too narrow"));
  EXPECT_THAT([&] { Create("t", study + "rule: 'one-plan-1'"); }, refused("would bias"));
  EXPECT_THAT([&] { Create("t", study + "waves: 30"); }, refused("each category a cluster"));
  EXPECT_THAT([&] { Create("t", study, "capacity: 9"); }, refused("less than one cluster"));
  EXPECT_THAT([&] { Create("t", study, "visit_cost: 9"); }, refused("none for a test"));
  Create("t", "budget: 500");
  EXPECT_THAT(
      [&] {
        at_.Run("CollectSamples", "parent: 'studies/t'" + Visit("1", "a", "collected", In("x")));
      },
      refused("only a cluster study"));
}

TEST_P(InClusters, ADroppedCategoryKeepsItsOwnEstimateAndLeavesTheWhole) {
  at_.Next("");
  at_.Upload(Counts("a", 1, 9, In("x")) + Counts("a", 3, 7, In("y")) + Counts("b", 9, 1, In("z")));
  at_.Run("DropCategory", std::string(Harness::kParent) + "area { category: 'b' }");
  EXPECT_NEAR(ShareIn(1), 0.9, 1e-12);
  EXPECT_EQ(at_.Status().overall().clusters(), 2);
  EXPECT_NEAR(WeightedShare(Listed()), 0.2, 1e-12);
}

TEST_P(InClusters, VerifyFindsAClustersTotalThatHasChanged) {
  at_.Upload(Counts("a", 1, 9, In("x", "2")));
  const auto scale = [&](double factor) {
    at_.database().Write(
        [&](Sql& sql) { sql.Run("UPDATE cluster_totals SET weights = weights * ?1", {factor}); },
        Database::Ending::kCommit);
  };
  scale(2);
  EXPECT_THAT(at_.Problems(), ElementsAre(HasSubstr(R"(cluster "x")")));
  scale(0.5);
}

TEST_P(InClusters, AfterAnyFieldworkTheExportsWeightsGiveTheEstimate) {
  at_.Run("UpdateStudy", "study { name: 'studies/s' budget: 600 waves: 5 }");
  Draws draws(7);
  Count last_upload = 0;
  for (int step = 0; step < 120; ++step) {
    const Count cluster = draws.Whole(step / 6, step / 6 + 4);
    const std::string category = cluster % 2 == 0 ? "a" : "b";
    const std::string in = In(std::to_string(cluster), std::to_string(draws.Whole(1, 3)));
    const std::string id = std::to_string(draws.Whole(step / 2, step / 2 + 5));
    const char* const outcome = draws.Chance(0.4)   ? "positive"
                                : draws.Chance(0.1) ? "void"
                                                    : "negative";
    const std::vector<std::function<void()>> steps = {
        [&] { at_.Next(fmt::format("reach {{ category: '{}' }}", category)); },
        [&] {
          at_.Run("CloseBatch", fmt::format("name: '{}'", BatchName("s", draws.Whole(1, 9))));
        },
        [&] {
          at_.Collect("amend: true" +
                      Visit(id, category, draws.Chance(0.8) ? "collected" : "refused", in));
        },
        [&] { at_.Upload("amend: true" + Sample(id, "", outcome)); },
        [&] { at_.Upload("amend: true" + Sample(id, category, outcome, in)); },
        [&] { at_.Upload("amend: true" + Counts(category, draws.Whole(0, 5), 7, in)); },
        [&] { at_.Retract(fmt::format("ids: '{}'", id)); },
        [&] {
          at_.Retract(
              fmt::format("upload: '{}'", UploadName("s", draws.Whole(1, ++last_upload * 4))));
        }};
    try {
      steps[draws.Whole(0, std::ssize(steps) - 1)]();
    } catch (const Error& error) {
      ASSERT_NE(error.reason(), Reason::kInternal) << error.what();
    }
    ASSERT_NEAR(WeightedShare(Listed()), at_.Status().overall().outcomes(0).estimate(), 1e-12)
        << step;
  }
  EXPECT_GT(at_.Status().waves_size(), 1);
  EXPECT_GT(at_.Status().overall().clusters(), 8);
}

INSTANTIATE_TEST_SUITE_P(, InClusters, EveryStore());

}  // namespace
}  // namespace allot
