// What sites and their territories promise, on every store.
#include "tests/server/harness.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// The study "s" has the provinces N, S and W, each with the ages y and o. All six are alike, so
// until there are results the plan gives each 200 tests.
class Sites : public testing::TestWithParam<StoreKind> {
 protected:
  Sites() {
    at_.Run("CreateStudy", "study_id: 's' study { budget: 1200 by: ['province', 'age'] " +
                               CellsOf({"N|y", "N|o", "S|y", "S|o", "W|y", "W|o"}) + "}");
  }
  void TearDown() override { EXPECT_THAT(at_.Problems(), IsEmpty()); }

  static std::string CellsOf(const std::vector<std::string>& names) {
    std::string text;
    for (const std::string& name : names) {
      text += fmt::format("categories {{ category: '{}' weight: 1 }} ", name);
    }
    return text;
  }

  static std::string Province(const std::string& name) {
    return fmt::format(" territory {{ column: 'province' group: '{}' }} ", name);
  }

  v1::SetSiteResponse Set(const std::string& site, const std::string& territory,
                          const Credentials& caller = kLocal) {
    return at_.Get<v1::SetSiteResponse>(
        "SetSite", fmt::format("{} site: '{}' {}", Harness::kParent, site, territory), caller);
  }

  v1::ListSitesResponse List(const std::string& more = "") {
    return at_.Get<v1::ListSitesResponse>("ListSites", Harness::kParent + more);
  }

  // One figure of each site, in the order of their names.
  std::vector<Count> OfEach(std::int64_t (v1::Site::*figure)() const) {
    const v1::ListSitesResponse list = List();
    std::vector<Count> figures;
    for (const v1::Site& site : list.sites()) figures.push_back((site.*figure)());
    return figures;
  }

  Harness at_{GetParam().create()};
};

TEST_P(Sites, ATerritoryIsReplacedWholeAndAuditedWithWhatItWas) {
  EXPECT_EQ(Set("x", Province("N") + "territory { category: 'S|y' }").category_count(), 3);
  const v1::SetSiteResponse moved = Set("x", Province("W") + Province("W"));
  EXPECT_EQ(moved.category_count(), 2);
  EXPECT_EQ(moved.previous_territory_size(), 2);
  Set("x", "validate_only: true" + Province("N"));
  at_.Restart();
  ASSERT_EQ(List().sites(0).territory_size(), 1);
  EXPECT_EQ(List().sites(0).territory(0).group(), "W");
  const auto audit = at_.Get<v1::ListAuditEventsResponse>("ListAuditEvents", Harness::kParent);
  EXPECT_EQ(audit.audit_events().rbegin()->detail(), "site x: province=N, S|y -> province=W");
  Set("x", "");
  EXPECT_THAT(List().sites(), IsEmpty());
}

TEST_P(Sites, ATerritoryThatNamesNothingIsRefusedAndOnlyACoordinatorSetsOne) {
  Set("x", Province("N"));
  for (const char* area : {"category: 'N'", "column: 'province' group: 'E'", "group: 'N'", "",
                           "category: 'N|y' column: 'age' group: 'y'"}) {
    EXPECT_THAT([&] { Set("x", fmt::format("territory {{ {} }}", area)); },
                Fails(Reason::kInvalidInput))
        << area;
  }
  EXPECT_THAT([&] { Set("", Province("N")); }, Fails(Reason::kInvalidInput));
  const Credentials team = at_.NewToken("x", "role: ROLE_SITE site: 'x'");
  EXPECT_THAT([&] { Set("x", "", team); }, Fails(Reason::kPermissionDenied));
  EXPECT_EQ(List().sites(0).territory(0).group(), "N");
}

TEST_P(Sites, WhatIsToComeIsSharedOutOnceAndUncoveredBudgetIsNamed) {
  Set("x", Province("N"));
  EXPECT_THAT(Set("y", Province("S") + "territory { category: 'N|o' }").notes(),
              ElementsAre(HasSubstr("overlaps that of \"x\""),
                          "No site's territory holds \"W|y\" and \"W|o\"."));
  EXPECT_THAT(OfEach(&v1::Site::to_come), ElementsAre(300, 500));
  EXPECT_EQ(List().to_come_elsewhere(), 400);
  EXPECT_THAT(
      List().notes(),
      ElementsAre(HasSubstr("holds 400 tests for \"W|y\" and \"W|o\", which no site covers")));
  // A team without a territory covers wherever it goes.
  at_.Next("site: 'rover' size: 2 reach { category: 'W|y' }");
  EXPECT_THAT(List().notes(), ElementsAre(HasSubstr("200 tests for \"W|o\", which no site")));
}

TEST_P(Sites, BudgetThatNobodyAsksForIsNamedOnceTheOthersAreWellOn) {
  const std::string four =
      "reach { category: 'N|y' } reach { category: 'N|o' } "
      "reach { category: 'S|y' } reach { category: 'S|o' }";
  at_.Next("size: 100 " + four);
  EXPECT_THAT(List().notes(), IsEmpty());
  at_.Next("size: 200 " + four);
  EXPECT_THAT(List().notes(), ElementsAre(AllOf(HasSubstr("400 tests for \"W|y\" and \"W|o\""),
                                                HasSubstr("none of the latest batches"))));
  at_.Next("size: 10 reach { category: 'W|y' } reach { category: 'W|o' }");
  EXPECT_THAT(List().notes(), IsEmpty());
  // A team that has stopped is noticed too.
  at_.Next("size: 420 " + four);
  EXPECT_THAT(List().notes(), ElementsAre(HasSubstr("390 tests for \"W|y\" and \"W|o\"")));
}

TEST_P(Sites, TheSitesAddUpToTheStatusAndComeInPages) {
  Set("x", Province("N"));
  at_.Next("site: 'x' size: 40 reach { category: 'N|y' }");
  at_.Next("site: 'y' size: 30");
  at_.Upload("site: 'x'" + Counts("N|y", 2, 8) + Counts("S|y", 1, 2) + Sample("1", "N|y", "void"));
  at_.Upload(Counts("W|y", 1, 4));
  EXPECT_THAT(OfEach(&v1::Site::batches), ElementsAre(0, 1, 1));
  EXPECT_THAT(OfEach(&v1::Site::voids), ElementsAre(0, 1, 0));
  EXPECT_THAT(OfEach(&v1::Site::outside), ElementsAre(0, 3, 0));
  EXPECT_EQ(OfEach(&v1::Site::pending)[1], 29);
  const v1::StudyStatus status = at_.Status();
  EXPECT_EQ(Sum(OfEach(&v1::Site::tested)), status.overall().tested());
  EXPECT_EQ(Sum(OfEach(&v1::Site::pending)), status.overall().pending());
  EXPECT_EQ(Sum(OfEach(&v1::Site::to_come)) + List().to_come_elsewhere(), status.budget_left());

  std::vector<std::string> names;
  std::string token;
  do {
    const v1::ListSitesResponse page = List("page_size: 1 page_token: '" + token + "'");
    names.push_back(page.sites(0).site());
    token = page.next_page_token();
  } while (!token.empty());
  EXPECT_THAT(names, ElementsAre("", "x", "y"));
}

TEST_P(Sites, ATerritoryForAMisspeltSiteIsPointedOut) {
  at_.NewToken("north", "role: ROLE_SITE site: 'north' study: 'studies/s'");
  const std::string all = Province("N") + Province("S") + Province("W");
  EXPECT_THAT(Set("North", all).notes(), ElementsAre(HasSubstr("but it has \"north\"")));
  Set("North", "");
  EXPECT_THAT(Set("north", all).notes(), IsEmpty());
}

TEST_P(Sites, ASiteTellsWhatIsStillToSampleFromWhatIsAtTheLab) {
  Set("x", Province("N"));
  at_.Next("site: 'x' size: 20");
  at_.Run("CollectSamples", std::string(Harness::kParent) + R"(site: 'x'
      collections { id: '1' category: 'N|y' } collections { id: '2' category: 'N|y' }
      collections { id: '3' category: 'N|o' }
      collections { id: '4' category: 'N|o' status: STATUS_REFUSED })");
  const Credentials lab = at_.NewToken("lab", "role: ROLE_LAB site: 'lab'");
  at_.Upload("results { id: '1' outcome: 'positive' }", lab);
  ASSERT_EQ(List().sites_size(), 1);
  const v1::Site site = List().sites(0);
  EXPECT_EQ(site.tested(), 1);
  EXPECT_EQ(site.collected(), 2);
  EXPECT_EQ(site.pending(), 18);
  EXPECT_EQ(site.response_rate(), 0.75);
}

TEST_P(Sites, ARenamedCategoryStaysInItsTerritoryAndItsBatchesTakeTheNewName) {
  Set("x", "territory { category: 'N|y' }");
  at_.Next("site: 'x' size: 20");
  at_.Run("RenameCategory",
          std::string(Harness::kParent) + "area { column: 'province' group: 'N' } new_name: 'M'");
  EXPECT_EQ(List().sites(0).territory(0).category(), "M|y");
  const auto batch = at_.Get<v1::Batch>("GetBatch", "name: 'studies/s/batches/1'");
  EXPECT_EQ(batch.categories(0).category(), "M|y");
  EXPECT_EQ(batch.categories(0).pending(), 20);
  EXPECT_EQ(batch.categories(1).category(), "M|o");
}

TEST_P(Sites, NoBudgetIsHeldForADroppedCategory) {
  Set("x", Province("N") + Province("S") + "territory { category: 'W|y' }");
  at_.Run("DropCategory", std::string(Harness::kParent) + "area { column: 'province' group: 'W' }");
  EXPECT_THAT(List().notes(), IsEmpty());
  EXPECT_THAT(OfEach(&v1::Site::to_come), ElementsAre(1200));
  at_.Upload("site: 'x'" + Counts("N|y", 3, 20) + Counts("S|y", 9, 9));
  const v1::Batch batch = at_.Next("site: 'x' size: 400");
  at_.Upload("site: 'x'" + Counts("N|y", 5, 30) + Counts("S|y", 20, 20));
  EXPECT_EQ(batch.size(), 400);
  EXPECT_EQ(at_.Status().overall().tested(), 116);
}

// The tests that a batch gives each category.
std::vector<Count> TestsOf(const v1::Batch& batch) {
  std::vector<Count> tests;
  for (const v1::BatchCategory& line : batch.categories()) tests.push_back(line.tests());
  return tests;
}

TEST_P(Sites, ABatchKeepsToTheTerritoryAndAReachOnlyNarrowsIt) {
  Set("x", Province("N") + Province("S"));
  const Credentials team = at_.NewToken("x", "role: ROLE_SITE site: 'x'");
  const auto preview = [&](const std::string& reach) {
    return at_.Next("validate_only: true size: 40 " + reach, team);
  };
  EXPECT_THAT(TestsOf(preview("")), ElementsAre(10, 10, 10, 10, 0, 0));
  const v1::Batch young = preview("reach { column: 'age' group: 'y' }");
  EXPECT_THAT(TestsOf(young), ElementsAre(20, 0, 20, 0, 0, 0));
  EXPECT_THAT(young.notes(), IsEmpty());
  EXPECT_THAT(TestsOf(preview("reach { category: 'S|y' capacity: 9 } "
                              "reach { column: 'age' group: 'y' capacity: 5 }")),
              ElementsAre(5, 0, 9, 0, 0, 0));
  const v1::Batch stray = preview("reach { category: 'N|y' } reach { category: 'W|y' }");
  EXPECT_THAT(TestsOf(stray), ElementsAre(40, 0, 0, 0, 0, 0));
  EXPECT_THAT(stray.notes(), ElementsAre(HasSubstr("\"W|y\" lies outside this site's territory")));
  EXPECT_THAT([&] { preview("reach { column: 'province' group: 'W' }"); },
              Fails(Reason::kInvalidInput, "which is \"province=N\" and \"province=S\""));
}

TEST_P(Sites, ACategoryThatIsAddedToAProvinceJoinsItsTerritory) {
  Set("x", Province("N"));
  at_.Run("UpdateStudy", "study { name: 'studies/s' " +
                             CellsOf({"N|y", "N|o", "S|y", "S|o", "W|y", "W|o", "N|c"}) + "}");
  EXPECT_THAT(TestsOf(at_.Next("site: 'x' size: 30")), ElementsAre(10, 10, 0, 0, 0, 0, 10));
}

TEST_P(Sites, ASiteThatAsksForEverythingGetsWhatWasSaidToBeToCome) {
  Set("x", Province("N"));
  Set("y", Province("S") + Province("W"));
  at_.Upload("site: 'x'" + Counts("N|y", 1, 59) + Counts("N|o", 2, 58));
  at_.Upload("site: 'y'" + Counts("S|y", 25, 35) + Counts("W|o", 9, 51) +
             Sample("1", "S|o", "void"));
  const std::vector<Count> to_come = OfEach(&v1::Site::to_come);
  const v1::Batch batch = at_.Next("site: 'x' size: 900");
  EXPECT_EQ(batch.size(), to_come[0]);
  EXPECT_EQ(batch.shortfall(), v1::Batch::SHORTFALL_PLAN);
  EXPECT_THAT([&] { at_.Next("site: 'x'"); }, Fails(Reason::kNothingFits, "needs no more tests"));
  EXPECT_THAT(OfEach(&v1::Site::to_come), ElementsAre(0, to_come[1]));
  EXPECT_EQ(at_.Next("site: 'x' size: 25 fill: true").size(), 25);
  EXPECT_THAT(OfEach(&v1::Site::to_come), ElementsAre(0, to_come[1] - 25));
}

TEST_P(Sites, ASitesAllocationHoldsItsOwnBatchesTerritoryAndNextBatch) {
  Set("x", Province("S"));
  for (const char* site : {"x", "y", "", "x"}) at_.Next(fmt::format("site: '{}' size: 12", site));
  at_.Upload("site: 'x'" + Counts("S|y", 1, 5));
  const auto allocation = [&](const std::string& more) {
    return at_.Get<v1::Allocation>("GetAllocation", "name: 'studies/s/allocation' " + more);
  };
  const v1::Allocation all = allocation("");
  const v1::Allocation own = allocation("site: 'x' view: BATCH_VIEW_SHORT");
  ASSERT_EQ(all.open_batches_size(), 4);
  ASSERT_EQ(own.open_batches_size(), 2);
  EXPECT_EQ(own.open_batches(0).DebugString(), all.open_batches(0).DebugString());
  EXPECT_EQ(own.open_batches(1).DebugString(), all.open_batches(3).DebugString());
  EXPECT_EQ(own.territory(0).group(), "S");
  EXPECT_EQ(own.next().DebugString(),
            at_.Next("site: 'x' validate_only: true view: BATCH_VIEW_SHORT").DebugString());
  EXPECT_EQ(own.next().categories_size(), 2);
  EXPECT_EQ(allocation("site: 'x'").next().categories_size(), 6);
  EXPECT_EQ(allocation("").DebugString(), all.DebugString());
}

INSTANTIATE_TEST_SUITE_P(, Sites, EveryStore());

}  // namespace
}  // namespace allot
