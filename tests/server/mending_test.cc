// Closing, reopening, deleting, renaming, dropping and next rounds, on every store.
#include "tests/server/harness.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Mending : public ServiceTest {
 protected:
  // Runs a write that replies with a study, and expects the audit trail to say what the reply does.
  std::vector<std::string> Change(const std::string& method, const std::string& request) {
    const auto study = at_.Get<v1::Study>(method, request);
    const auto trail = at_.Get<v1::ListAuditEventsResponse>("ListAuditEvents", "");
    const v1::AuditEvent& last = *trail.audit_events().rbegin();
    EXPECT_EQ(last.action(), method);
    for (const std::string& change : study.changes()) EXPECT_THAT(last.detail(), HasSubstr(change));
    return {study.changes().begin(), study.changes().end()};
  }

  std::vector<std::string> Studies(const Credentials& caller = kLocal) {
    std::vector<std::string> ids;
    const auto list = at_.Get<v1::ListStudiesResponse>("ListStudies", "", caller);
    for (const v1::Study& study : list.studies()) ids.push_back(LastPart(study.name()));
    return ids;
  }

  // The study "t", with two provinces of two ages each.
  void CreateTable(const std::string& id = "t", const std::string& fields = "",
                   const std::string& options = "") {
    std::string categories;
    for (const char* name : {"Namr|young", "Namr|old", "Mons|young", "Mons|old"}) {
      categories += fmt::format("categories {{ category: '{}' population: 9000 }}", name);
    }
    at_.Run("CreateStudy",
            fmt::format("study_id: '{}' study {{ budget: 400 by: ['province', 'age'] {} {} }} {}",
                        id, categories, fields, options));
  }
};

TEST_P(Mending, ClosingSaysWhatIsPendingAndReopeningLetsItIn) {
  at_.Next("site: 'X' size: 10 reach { category: 'a' }");
  at_.Collect("site: 'X'" + Visit("1", "a") + Visit("2", "a"));
  EXPECT_EQ(
      at_.Get<v1::Study>("CloseStudy", "name: 'studies/s' validate_only: true").changes_size(), 3);
  EXPECT_THAT(Change("CloseStudy", "name: 'studies/s'"),
              ElementsAre("state open -> closed", HasSubstr("8 tests still pending"),
                          HasSubstr("2 samples still pending at the lab")));
  EXPECT_THAT([&] { at_.Upload(Sample("1", "", "positive")); },
              Fails(Reason::kStudyClosed, "eopen"));
  EXPECT_THAT(Change("ReopenStudy", "name: 'studies/s'"), ElementsAre("state closed -> open"));
  EXPECT_THAT([&] { at_.Run("ReopenStudy", "name: 'studies/s'"); }, Fails(Reason::kAlreadyExists));
  at_.Upload(Sample("1", "", "positive"));
  const auto batch = at_.Get<v1::Batch>("GetBatch", "name: 'studies/s/batches/1'");
  EXPECT_THAT((std::vector{batch.returned(), batch.pending()}), ElementsAre(1, 1));
  EXPECT_EQ(at_.Status().budget_left(), 998);
}

TEST_P(Mending, AnUpdateSaysWhatChangedOldAndNew) {
  EXPECT_THAT(
      Change("UpdateStudy", R"(study { name: 'studies/s' budget: 2000 target { margin: 0.03 }
                       categories { category: 'a' population: 5e6 }
                       categories { category: 'b' population: 3.5e6 maximum: 40 }
                       categories { category: 'c' population: 2e6 }
                       categories { category: 'cc' population: 7 } })"),
      ElementsAre("budget 1000 -> 2000", "target none -> margin 3%", "categories 3 -> 4",
                  "added category \"cc\" (population 7)",
                  "in \"b\": population 3000000 -> 3500000, maximum none -> 40"));
  EXPECT_TRUE(at_.Get<v1::Study>("GetStudy", "name: 'studies/s'").changes().empty());
}

TEST_P(Mending, OnlyAStudyWithNoResultsCanBeDeletedAndItsNamesakeInheritsNothing) {
  const Credentials site = at_.NewToken("x", "role: ROLE_SITE site: 'X' study: 'studies/s'");
  const auto remove = [&] { return Change("DeleteStudy", "name: 'studies/s'"); };
  at_.Next("size: 10", site);
  at_.Collect(Visit("1", "a"), site);
  EXPECT_THAT(remove, Fails(Reason::kInvalidInput, "1 sample at the lab"));
  at_.Upload(Sample("1", "", "void"));
  EXPECT_THAT(remove, Fails(Reason::kInvalidInput, "1 result"));
  at_.Retract("ids: '1'");
  const auto version = at_.Status().version();
  const auto in_flight = at_.service().Upload(kLocal, {[](const Error&) {}});
  in_flight->Add(TextReader(Harness::kParent + Sample("2", "c", "void")));

  EXPECT_THAT(remove(), ElementsAre("deleted", "revoked token x"));
  EXPECT_THAT(Studies(), testing::IsEmpty());
  EXPECT_THAT([&] { at_.Status(); }, Fails(Reason::kNotFound));
  at_.CreateStudy(77);
  EXPECT_THAT([&] { in_flight->Store(); }, Fails(Reason::kNotFound, "deleted"));
  EXPECT_THAT([&] { at_.Next("", site); }, Fails(Reason::kUnauthenticated));
  EXPECT_GT(at_.Status().version(), version);
  EXPECT_EQ(at_.Status().budget_left(), 77);
  EXPECT_EQ(at_.Upload(Sample("1", "b", "positive")).added(), 1);
}

TEST_P(Mending, ARenamedCategoryKeepsItsResultsAndItsBatches) {
  at_.Next("size: 30");
  at_.Upload(Sample("1", "a", "positive"));
  const std::string rename = Harness::kParent + std::string("area { category: 'a' } new_name: ");
  EXPECT_THAT([&] { at_.Run("RenameCategory", rename + "'b'"); },
              Fails(Reason::kInvalidInput, "twice"));
  EXPECT_THAT(Change("RenameCategory", rename + "'z'"), ElementsAre("category \"a\" -> \"z\""));
  EXPECT_EQ(at_.Upload(Sample("1", "z", "positive")).known(), 1);
  EXPECT_EQ(at_.Status().categories(0).category(), "z");
  const auto batch = at_.Get<v1::Batch>("GetBatch", "name: 'studies/s/batches/1'");
  EXPECT_EQ(batch.categories(0).category(), "z");
  EXPECT_EQ(batch.categories(0).returned(), 1);
}

TEST_P(Mending, RenamingAValueRenamesItsCategoriesTerritoriesAndCodes) {
  CreateTable("t", "mapping { values { text: '9' meaning: 'Namr' } }");
  const std::string area = "{ column: 'province' group: 'Namr' }";
  at_.Run("SetSite", "parent: 'studies/t' site: 'X' territory " + area);
  EXPECT_THAT(
      Change("RenameCategory", "parent: 'studies/t' new_name: 'Namur' area " + area),
      ElementsAre(HasSubstr("meaning \"Namur\""), "category \"Namr|young\" -> \"Namur|young\"",
                  "category \"Namr|old\" -> \"Namur|old\""));
  const auto batch = at_.Get<v1::Batch>("CreateBatch", "parent: 'studies/t' site: 'X' size: 8");
  EXPECT_EQ(batch.categories(0).tests() + batch.categories(1).tests(), 8);
}

TEST_P(Mending, ADroppedCategoryLeavesTheEstimatesAndFreesItsTests) {
  at_.Upload(Counts("a", 10, 90) + Counts("b", 20, 80) + Counts("c", 90, 10));
  at_.Next("site: 'X' size: 10 fill: true reach { category: 'c' }");
  at_.Collect("site: 'X'" + Visit("1", "c"));
  const std::string drop = Harness::kParent + std::string("area { category: 'c' }");
  EXPECT_THAT(Change("DropCategory", drop),
              ElementsAre("dropped category \"c\"", "100 results left out of the estimates",
                          "9 tests of open batches freed"));
  EXPECT_THAT(at_.Upload(Sample("1", "", "positive")).notes(), ElementsAre(HasSubstr("dropped")));
  const auto estimate = [&] { return at_.Status().overall().outcomes(0).plain_estimate(); };
  EXPECT_NEAR(estimate(), (5 * 0.1 + 3 * 0.2) / 8, 1e-12);
  EXPECT_EQ(at_.Status().budget_left(), 699);
  // A client that does not know of dropping sends the category back without the mark.
  at_.Run("UpdateStudy", R"(study { name: 'studies/s' categories { category: 'a' population: 5e6 }
    categories { category: 'b' population: 3e6 } categories { category: 'c' population: 2e6 } })");
  EXPECT_EQ(at_.Next("size: 600 validate_only: true").categories(2).tests(), 0);
  EXPECT_THAT(Change("DropCategory", drop + " undo: true"),
              ElementsAre("brought back category \"c\""));
  EXPECT_NEAR(estimate(), (5 * 0.1 + 3 * 0.2 + 2 * 91.0 / 101) / 10, 1e-12);
}

TEST_P(Mending, TheLastCategoryCannotBeDropped) {
  CreateTable();
  const auto drop = [&](const std::string& province) {
    at_.Run("DropCategory",
            "parent: 'studies/t' area { column: 'province' group: '" + province + "' }");
  };
  drop("Namr");
  EXPECT_THAT([&] { drop("Mons"); }, Fails(Reason::kInvalidInput));
}

TEST_P(Mending, ANextRoundTakesOverTheSitesAndTheirTokensAndNoOthers) {
  CreateTable();
  at_.Run("SetSite",
          "parent: 'studies/t' site: 'X' territory { column: 'province' group: 'Mons' }");
  const Credentials site = at_.NewToken("x", "role: ROLE_SITE site: 'X' study: 'studies/t'");
  const Credentials lab = at_.NewToken("lab", "role: ROLE_LAB study: 'studies/t'");
  const Credentials viewer = at_.NewToken("v", "role: ROLE_VIEWER study: 'studies/t'");
  EXPECT_THAT(Studies(site), ElementsAre("t"));
  CreateTable("plain", "after: 'studies/t'");
  CreateTable("u", "after: 'studies/t'", "take_over: true");
  CreateTable("w", "after: 'studies/u'", "take_over: true");
  EXPECT_THAT(Studies(site), ElementsAre("t", "u", "w"));
  EXPECT_THAT(Studies(lab), ElementsAre("t", "u", "w"));
  EXPECT_THAT(Studies(viewer), ElementsAre("t"));
  const auto batch = at_.Get<v1::Batch>("CreateBatch", "parent: 'studies/w' size: 8", site);
  EXPECT_EQ(batch.categories(2).tests() + batch.categories(3).tests(), 8);

  EXPECT_THAT([&] { at_.Run("DeleteStudy", "name: 'studies/u'"); },
              Fails(Reason::kInvalidInput, "the round before study w"));
  at_.Run("DeleteStudy", "name: 'studies/w'");
  CreateTable("w");
  for (const std::string study : {"plain", "w"}) {
    EXPECT_THAT([&] { at_.Run("GetStudy", "name: 'studies/" + study + "'", site); },
                Fails(Reason::kPermissionDenied));
  }
}

INSTANTIATE_TEST_SUITE_P(, Mending, EveryStore());

}  // namespace
}  // namespace allot
