// What uploads, batches and reads promise, on every store.
#include <algorithm>
#include <thread>

#include "tests/server/harness.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using testing::ElementsAre;

class Rules : public ServiceTest {
 protected:
  // Positives, negatives and pending, over all categories.
  std::vector<Count> Totals() {
    const v1::OverallStatus overall = at_.Status().overall();
    return {overall.outcomes(0).count(), overall.outcomes(1).count(), overall.pending()};
  }

  Count Pending(int batch) {
    return at_.Get<v1::Batch>("GetBatch", fmt::format("name: 'studies/s/batches/{}'", batch))
        .pending();
  }

  void Issue(const std::string& site, Count size) {
    at_.Next(fmt::format("site: '{}' size: {} reach {{ category: 'a' }}", site, size));
  }
};

TEST_P(Rules, AResultSettlesItsNamedBatchThenItsSitesOldestThenOneOfNoSite) {
  for (const char* site : {"", "X", "Y", "X"}) Issue(site, 10);
  at_.Upload("batch: 'studies/s/batches/4'" + Counts("a", 1, 2));
  EXPECT_THAT((std::vector{Pending(1), Pending(2), Pending(3), Pending(4)}),
              ElementsAre(10, 10, 10, 7));
  at_.Upload("site: 'X'" + Counts("a", 0, 19));
  EXPECT_THAT((std::vector{Pending(1), Pending(2), Pending(3), Pending(4)}),
              ElementsAre(8, 0, 10, 0));
  EXPECT_EQ(at_.Upload(Counts("a", 0, 2000)).unsettled(), 1992);
  EXPECT_EQ(Pending(3), 10);
}

TEST_P(Rules, AContradictionNamesBothLinesAndStoresNothing) {
  EXPECT_THAT(
      [&] {
        at_.Upload("source: 'lab.csv'" + Sample("1", "a", "positive") +
                   Sample("2", "a", "positive", "line: 4") +
                   Sample("2", "a", "negative", "line: 5"));
      },
      Fails(Reason::kInvalidInput,
            R"(lab.csv:5: sample "2" is negative in "a" here, but positive in "a" in line 4)"));
  EXPECT_THAT(Totals(), ElementsAre(0, 0, 0));
}

TEST_P(Rules, ACorrectionIsNoNewTestAndCanBeTakenBack) {
  at_.Upload(Sample("1", "a", "positive"));
  Issue("", 5);
  EXPECT_EQ(at_.Upload("amend: true" + Sample("1", "a", "negative")).corrected(), 1);
  EXPECT_THAT(Totals(), ElementsAre(0, 1, 5));
  EXPECT_THAT([&] { at_.Retract("upload: 'studies/s/uploads/1'"); },
              Fails(Reason::kResultConflict, "upload 2 has amended sample \"1\""));
  at_.Retract("upload: 'studies/s/uploads/2'");
  EXPECT_THAT(Totals(), ElementsAre(1, 0, 5));
  at_.Retract("upload: 'studies/s/uploads/1'");
  EXPECT_THAT(Totals(), ElementsAre(0, 0, 5));
  EXPECT_EQ(at_.Upload(Sample("1", "a", "negative")).added(), 1);
  EXPECT_THAT(Totals(), ElementsAre(0, 1, 4));
}

TEST_P(Rules, ACorrectionLetsItsCategorysBoundRiseAgain) {
  const auto bound = [&] { return at_.Next("size: 1").categories(0).variance_bound(); };
  at_.Upload(Counts("a", 0, 400));
  const double wrong = bound();
  at_.Upload("counts: COUNTS_NEW" + Counts("a", 5, 0));
  EXPECT_DOUBLE_EQ(bound(), wrong);  // Intervals only shrink.
  at_.Retract("upload: 'studies/s/uploads/1'");
  EXPECT_EQ(bound(), 0.5);
}

TEST_P(Rules, DriftIsShownToTheUser) {
  at_.Run("UpdateStudy", "study { name: 'studies/s' budget: 100000 }");
  at_.Upload(Counts("a", 0, 2000));
  EXPECT_TRUE(at_.Next("size: 1").notes().empty());
  at_.Upload(Counts("a", 9000, 0));
  EXPECT_THAT(at_.Next("size: 1").notes(), ElementsAre(testing::HasSubstr("\"a\" contradict")));
}

TEST_P(Rules, CountsSentTwiceCountOnceUnlessTheyAreSaidToBeNew) {
  at_.Upload(Counts("a", 1, 9) + Counts("b", 2, 8));
  EXPECT_EQ(at_.Upload(Counts("b", 2, 8) + Counts("a", 1, 9)).known(), 20);
  EXPECT_THAT([&] { at_.Upload("site: 'X'" + Counts("b", 2, 8) + Counts("a", 1, 9)); },
              Fails(Reason::kResultConflict, "the same counts came with no site, in upload 1"));
  EXPECT_EQ(at_.Upload("counts: COUNTS_NEW" + Counts("a", 1, 9) + Counts("b", 2, 8)).added(), 20);
  at_.Upload("site: 'X'" + Counts("c", 0, 5));
  EXPECT_EQ(at_.Upload("site: 'Y'" + Counts("c", 0, 5)).added(), 5);
  EXPECT_THAT(Totals(), ElementsAre(6, 44, 0));
}

TEST_P(Rules, EqualCountsForAnotherBatchAreNewButAnExportOfWhatStandsIsNot) {
  Issue("X", 10);
  at_.Upload("site: 'X'" + Counts("a", 0, 10));
  Issue("X", 10);
  EXPECT_EQ(at_.Upload("batch: 'studies/s/batches/1'" + Counts("a", 0, 10)).known(), 10);
  EXPECT_EQ(at_.Upload("batch: 'studies/s/batches/2'" + Counts("a", 0, 10)).added(), 10);
  EXPECT_EQ(at_.Upload(Counts("a", 0, 20, "site: 'X'")).known(), 20);
  EXPECT_THAT(Totals(), ElementsAre(0, 20, 0));
}

TEST_P(Rules, AForgottenFlagOrARespelledSiteNeverDoublesCounts) {
  const std::string totals = " counts: COUNTS_RUNNING_TOTALS ";
  const std::string monday = Counts("b", 1, 9, "date: '2026-03-02'");
  at_.Upload("site: 'Namur'" + totals + Counts("a", 1, 9));
  at_.Upload("site: 'Namur'" + monday);
  for (const std::string& slip :
       {totals + Counts("a", 1, 9), "site: 'namur'" + totals + Counts("a", 2, 18),
        "site: 'Namur'" + Counts("a", 2, 18), monday + Counts("b", 1, 4, "date: '2026-03-03'")}) {
    EXPECT_THAT([&] { at_.Upload(slip); }, Fails(Reason::kResultConflict, "from site \"Namur\""));
  }
  at_.Upload("site: 'Mons'" + totals + Counts("a", 1, 9));
  EXPECT_THAT(Totals(), ElementsAre(3, 27, 0));
}

TEST_P(Rules, AGrowingListOfDatedCountsAddsOnlyItsNewDays) {
  const std::string monday = "date: '2026-03-02'";
  const std::string tuesday = Counts("a", 2, 3, "date: '2026-03-03'");
  at_.Upload(Counts("a", 1, 9, monday));
  EXPECT_EQ(at_.Upload(Counts("a", 1, 9, monday) + tuesday).added(), 5);
  EXPECT_THAT([&] { at_.Upload(Counts("a", 0, 10, monday) + tuesday); },
              Fails(Reason::kResultConflict, "on 2026-03-02"));
  EXPECT_EQ(at_.Upload("amend: true" + Counts("a", 0, 10, monday) + tuesday).corrected(), 1);
  EXPECT_THAT(Totals(), ElementsAre(2, 13, 0));
}

TEST_P(Rules, RunningTotalsAddTheirIncreaseAndFallOnlyWhenAmended) {
  const std::string totals = "site: 'X' counts: COUNTS_RUNNING_TOTALS";
  Issue("X", 30);
  at_.Upload(totals + Counts("a", 1, 9));
  EXPECT_EQ(at_.Upload(totals + Counts("a", 2, 12, "date: '2026-03-02'") +
                       Counts("a", 3, 17, "date: '2026-03-09'"))
                .added(),
            10);
  EXPECT_THAT([&] { at_.Upload(totals + Counts("a", 0, 18)); },
              Fails(Reason::kResultConflict, "is 3 below"));
  at_.Upload(totals + " amend: true" + Counts("a", 0, 18));
  EXPECT_THAT(Totals(), ElementsAre(0, 18, 12));
  at_.Retract("upload: 'studies/s/uploads/3'");
  EXPECT_THAT(Totals(), ElementsAre(3, 17, 10));
}

TEST_P(Rules, TheOrderOfUploadsChangesNothing) {
  Draws draws(7);
  std::vector<std::string> uploads;
  for (int i = 0; i < 12; ++i) {
    const std::string category(1, static_cast<char>('a' + draws.Whole(0, 2)));
    uploads.push_back(fmt::format("counts: COUNTS_NEW site: '{}' {}", i % 3 == 0 ? "X" : "Y",
                                  i % 6 == 0 ? "batch: 'studies/s/batches/3'" : "") +
                      Counts(category, draws.Whole(0, 3), draws.Whole(0, 150)) +
                      Sample(std::to_string(i), category, i % 5 == 0 ? "void" : "positive"));
  }
  const auto play = [&] {
    Harness other(GetParam().create());
    other.CreateStudy(5000);
    for (const char* site : {"X", "", "X", "Y"})
      other.Next(fmt::format("site: '{}' size: 200", site));
    std::ranges::shuffle(uploads, draws.engine());
    for (const std::string& upload : uploads) other.Upload(upload);
    // Without dates or collections, only the order of arrival tells which batch a result is of.
    v1::StudyStatus status = other.Status();
    status.clear_drift();
    return other.Next("validate_only: true").DebugString() + status.DebugString();
  };
  const std::string first = play();
  for (int order = 0; order < 4; ++order) EXPECT_EQ(play(), first);
}

TEST_P(Rules, BadRequestsAreRefusedAndStoreNothing) {
  const std::string before = at_.Status().DebugString();
  const auto create = [](const std::string& study, const std::string& category = "") {
    return fmt::format("study_id: 't' study {{ {} categories {{ category: 'x' {} }} }}", study,
                       category.empty() ? "population: 9" : category);
  };
  const std::vector<std::array<std::string, 3>> cases = {
      {"CreateStudy", create("budget: 0"), "the budget is 0"},
      {"CreateStudy", create("budget: 9", "population: nan"), "the population is nan"},
      {"CreateStudy", create("budget: 9", "weight: -1"), "the weight is -1"},
      {"CreateStudy", create("budget: 9", "weight: 1 prior: [1, inf]"), "the prior is inf"},
      {"CreateStudy", create("budget: 9", "weight: 1 prior_low: 0.5 prior_high: 0.2"), "smaller"},
      {"CreateStudy", create("budget: 9", "weight: 1 minimum: 10"), "the minimums need 10"},
      {"CreateStudy", create("budget: 9 target { margin: nan }"), "the margin is nan"},
      {"CreateStudy", create("budget: 9 outcomes: ['x', 'x']"), "stands twice"},
      {"CreateStudy", create("budget: 9 categories { category: 'x' population: 1 }"), "twice"},
      {"CreateStudy", create("budget: 9") + Counts("y", 1, 1), "no category \"y\""},
      {"CreateStudy", "study_id: '../t'", "cannot name a study"},
      {"UpdateStudy", "study { name: 'studies/s' } update_mask { paths: 'budgets' }", "no field"},
      {"UpdateStudy", "study { name: 'studies/s' outcomes: ['x', 'y'] }", "cannot change"},
      {"UpdateStudy", "study { name: 'studies/s' categories { category: 'b' weight: 1 } }", "stay"},
      {"CreateBatch", "parent: 'studies/s' size: -1", "the batch size is -1"},
      {"CreateBatch", "parent: 'studies/s' reach { category: 'a' capacity: -1 }", "capacity"},
      {"CreateBatch", "parent: 's'", "studies/STUDY"},
      {"GetBatch", "name: 'studies/s/batches/0'", "studies/STUDY/batches/1"},
      {"ListBatches", "parent: 'studies/s' page_token: 'x'", "page_token"}};
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { at_.Run(bad[0], bad[1]); }, Fails(Reason::kInvalidInput, bad[2])) << bad[1];
  }
  for (const std::string& bad :
       {Counts("a", -1, 1), Sample("", "a", "positive"), Sample("1", "a", "maybe"),
        Sample("1", "a", "void", "date: '2026-02-30'"), Sample("1\\n", "a", "void")}) {
    EXPECT_THAT([&] { at_.Upload(Sample("0", "a", "void") + bad); },
                Fails(Reason::kInvalidInput, "upload:2: "));
  }
  EXPECT_THAT([&] { at_.Upload(Counts("a", 1'000'000'000, 0) + Counts("a", 1, 0)); },
              Fails(Reason::kLimitExceeded, "1,000,000,000"));
  EXPECT_THAT([&] { at_.Run("UpdateStudy", "study { name: 'studies/s' etag: '9' budget: 5 }"); },
              Fails(Reason::kStaleEtag));
  at_.Upload("validate_only: true request_id: 'r'" + Counts("a", 1, 1));
  EXPECT_EQ(at_.Status().DebugString(), before);
  EXPECT_EQ(at_.Get<v1::ListStudiesResponse>("ListStudies", "").studies_size(), 1);
}

TEST_P(Rules, PagesOfResultsShowTheLedgerAsTheFirstFoundIt) {
  at_.Upload(Sample("x", "a", "void") + Sample("Z", "a", "positive") +
             Sample("y", "b", "negative") + Counts("a", 1, 2) + Counts("b", 3, 4));
  at_.Retract("ids: 'x'");
  for (const int size : {1, 2, 3, 9}) {
    std::vector<std::string> seen;
    std::string token;
    do {
      const auto page = at_.Get<v1::ListResultsResponse>(
          "ListResults",
          fmt::format("{} page_size: {} page_token: '{}'", at_.kParent, size, token));
      for (const v1::Result& result : page.results()) {
        seen.push_back(result.has_id() ? result.id() : std::to_string(result.count()));
      }
      if (token.empty()) at_.Retract("ids: 'y'");
      token = page.next_page_token();
    } while (!token.empty());
    EXPECT_THAT(seen, ElementsAre("Z", "y", "1", "2", "3", "4")) << size;
    at_.Upload("amend: true" + Sample("y", "b", "negative"));
  }
}

TEST_P(Rules, EveryListCanBeReadAPageAtATime) {
  for (const char* id : {"t", "u"}) at_.CreateStudy(10, id);
  for (const char* id : {"x", "y", "z"}) {
    at_.Next("size: 1");
    at_.Upload(Sample(id, "a", "void"));
    at_.NewToken(id, "role: ROLE_VIEWER");
  }
  const std::map<std::string, int> sizes = {{"ListStudies", 3},
                                            {"ListBatches", 3},
                                            {"ListUploads", 3},
                                            {"ListTokens", 3},
                                            {"ListAuditEvents", 7}};
  for (const auto& [method, size] : sizes) {
    const std::string parent = method == "ListStudies" || method == "ListTokens" ? "" : at_.kParent;
    std::set<std::string> items;
    int pages = 0;
    for (std::string token; pages == 0 || !token.empty(); ++pages) {
      const auto page =
          at_.Run(method, fmt::format("{} page_size: 2 page_token: '{}'", parent, token));
      const auto* read = page->GetReflection();
      const auto* list = page->GetDescriptor()->field(0);
      for (int i = 0; i < read->FieldSize(*page, list); ++i) {
        items.insert(read->GetRepeatedMessage(*page, list, i).DebugString());
      }
      token = read->GetString(*page, page->GetDescriptor()->field(1));
    }
    EXPECT_EQ(items.size(), size) << method;
    EXPECT_EQ(pages, (size + 1) / 2) << method;
  }
}

TEST_P(Rules, WritersThatFailDoNotHarmThoseBesideThem) {
  std::vector<std::jthread> writers;
  writers.reserve(8);
  for (int writer = 0; writer < 8; ++writer) {
    writers.emplace_back([this, writer] {
      for (int i = 0; i < 20; ++i) {
        const std::string own = Sample(fmt::format("w{}-{}", writer, i), "a", "negative");
        at_.Upload(fmt::format("request_id: 'shared-{}' counts: COUNTS_NEW", i) +
                   Counts("b", 1, 0));
        at_.Upload("validate_only: true" + Sample("dry", "a", "positive"));
        const std::string clash = Sample("z", "a", "positive") + Sample("z", "a", "void");
        EXPECT_THAT([&] { at_.Upload(own + clash); }, Fails(Reason::kInvalidInput));
        EXPECT_EQ(at_.Upload(own).added(), 1);
      }
    });
  }
  writers.clear();
  EXPECT_THAT(Totals(), ElementsAre(20, 160, 0));
}

INSTANTIATE_TEST_SUITE_P(, Rules, EveryStore());

}  // namespace
}  // namespace allot
