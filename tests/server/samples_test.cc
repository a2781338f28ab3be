// A sample's life, from its batch through its collection to its result, on every store.
#include "tests/server/harness.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Samples : public ServiceTest {
 protected:
  // Results and voids, tests still to sample, samples at the lab, and the budget left.
  std::vector<Count> Books() {
    const v1::StudyStatus status = at_.Status();
    const v1::OverallStatus& all = status.overall();
    return {all.tested() + all.voids(), all.pending() - all.collected(), all.collected(),
            status.budget_left()};
  }

  void Issue(const std::string& site, Count size) {
    at_.Next(fmt::format("site: '{}' size: {} reach {{ category: 'a' }}", site, size));
  }

  v1::Batch Batch(int number) {
    return at_.Get<v1::Batch>("GetBatch", fmt::format("name: '{}'", BatchName("s", number)));
  }

  // Each result as "id category outcome date site batch".
  std::vector<std::string> Listed() {
    std::vector<std::string> lines;
    const auto list = at_.Get<v1::ListResultsResponse>("ListResults", Harness::kParent);
    for (const v1::Result& is : list.results()) {
      lines.push_back(fmt::format("{} {} {} {} {} {}", is.id(), is.category(), is.outcome(),
                                  is.date(), is.site(), LastPart(is.batch())));
    }
    return lines;
  }

  v1::Upload Undo(const v1::Upload& upload, const Credentials& caller = kLocal) {
    return at_.Retract(fmt::format("upload: '{}'", upload.name()), caller);
  }

  // The reply to a dry run, or its error.
  std::string Answer(const std::string& request, const Credentials& caller) {
    try {
      v1::Upload reply = at_.Upload("validate_only: true " + request, caller);
      reply.clear_create_time();
      return reply.DebugString();
    } catch (const Error& error) {
      return fmt::format("{} {}", static_cast<int>(error.reason()), error.what());
    }
  }

  const Credentials x_ = at_.NewToken("x", "role: ROLE_SITE site: 'X'");
  const Credentials y_ = at_.NewToken("y", "role: ROLE_SITE site: 'Y'");
  const Credentials lab_ = at_.NewToken("lab", "role: ROLE_LAB");
};

TEST_P(Samples, NonresponseSpendsNoBudgetAndClosingFreesOnlyWhatWasNotCollected) {
  Issue("X", 10);
  at_.Collect(Visit("1", "a") + Visit("2", "a") + Visit("3", "a") + Visit("4", "a", "refused") +
                  Visit("5", "a", "absent") + Visit("6", "a", "ineligible"),
              x_);
  EXPECT_THAT(Books(), ElementsAre(0, 4, 3, 993));
  EXPECT_DOUBLE_EQ(at_.Status().overall().response_rate(), 0.6);
  const auto closed = at_.Get<v1::Batch>("CloseBatch", "name: 'studies/s/batches/1'", x_);
  EXPECT_THAT((std::vector{closed.pending(), closed.collected(), closed.nonresponse()}),
              ElementsAre(3, 3, 3));
  EXPECT_THAT(Books(), ElementsAre(0, 0, 3, 997));
}

TEST_P(Samples, ALateResultStaysWithItsBatchSiteAndCategory) {
  Issue("X", 5);
  at_.Collect(Visit("1", "a", "collected", "date: '2026-03-02'"), x_);
  at_.Run("CloseBatch", "name: 'studies/s/batches/1'");
  Issue("X", 5);
  EXPECT_THAT([&] { at_.Upload(Sample("1", "b", "positive"), lab_); },
              Fails(Reason::kResultConflict, "was collected in \"a\""));
  const std::string file = Sample("1", "", "positive", "date: '2026-03-20' site: 'bench 2'");
  EXPECT_THAT(at_.Upload(file, lab_).notes(), ElementsAre(HasSubstr("stays with the site")));
  EXPECT_THAT(Listed(), ElementsAre("1 a positive 2026-03-02 X 1"));
  EXPECT_THAT(Books(), ElementsAre(1, 5, 0, 994));
  EXPECT_EQ(at_.Upload(file, lab_).known(), 1);
}

TEST_P(Samples, IdsThatNobodyCollectedAreListedAndTheLabCanSendTheRest) {
  at_.Collect(Visit("A1", "a") + Visit("A3", "a", "refused"), x_);
  const std::string file =
      Sample("A1", "", "positive") + Sample("A2", "", "negative") + Sample("A3", "", "void");
  EXPECT_THAT([&] { at_.Upload(file, lab_); },
              Fails(Reason::kInvalidInput, "\"A2\" has no category, and nobody has collected"));
  const v1::Upload rest = at_.Upload("skip_unplaced: true" + file, lab_);
  EXPECT_EQ(rest.added(), 1);
  EXPECT_THAT(rest.skipped_ids(), ElementsAre("A2", "A3"));
  at_.Collect("amend: true" + Visit("A2", "b") + Visit("A3", "a"), x_);
  EXPECT_EQ(at_.Upload(file, lab_).added(), 2);
  EXPECT_THAT(Books(), ElementsAre(3, 0, 0, 997));
}

TEST_P(Samples, AnIdThatLostItsZerosAtTheLabIsNoSecondSample) {
  at_.Collect(Visit("0017", "a"), x_);
  for (const char* category : {"", "a"}) {
    EXPECT_THAT([&] { at_.Upload(Sample("17", category, "positive"), lab_); },
                Fails(Reason::kResultConflict, "may be \"0017\""));
  }
}

TEST_P(Samples, ALabSettlesTheOldestBatchThatIsOwedAndTakesNone) {
  Issue("Y", 2);
  Issue("X", 2);
  EXPECT_EQ(at_.Upload(Counts("a", 1, 2), lab_).unsettled(), 0);
  EXPECT_THAT((std::vector{Batch(1).pending(), Batch(2).pending()}), ElementsAre(0, 1));
  EXPECT_THAT([&] { at_.Next("", lab_); }, Fails(Reason::kPermissionDenied));
  EXPECT_THAT([&] { at_.Collect(Visit("1", "a"), lab_); }, Fails(Reason::kPermissionDenied));
  EXPECT_THAT([&] { at_.Run("ListResults", Harness::kParent, lab_); },
              Fails(Reason::kPermissionDenied));
}

TEST_P(Samples, ACollectionAfterItsResultMovesThatToItsSiteAndCanBeUndone) {
  Issue("Y", 2);
  Issue("X", 2);
  const v1::Upload results = at_.Upload(Sample("1", "a", "positive"), lab_);
  const v1::Upload mistaken = at_.Collect(Visit("1", "a"), x_);
  EXPECT_THAT(Listed(), ElementsAre("1 a positive  X 2"));
  Undo(mistaken, x_);
  EXPECT_THAT(Listed(), ElementsAre("1 a positive   1"));
  at_.Collect(Visit("1", "a"), y_);
  EXPECT_THAT(Books(), ElementsAre(1, 3, 0, 996));
  Undo(results, lab_);
  EXPECT_THAT(Books(), ElementsAre(0, 3, 1, 996));
}

TEST_P(Samples, ACollectionThatAResultRestsOnIsAmendedAndNotUndone) {
  const v1::Upload visits = at_.Collect(Visit("1", "a"), x_);
  at_.Upload(Sample("1", "", "positive"), lab_);
  EXPECT_THAT([&] { Undo(visits, x_); }, Fails(Reason::kResultConflict, "has had its result"));
  EXPECT_THAT([&] { at_.Collect("amend: true" + Visit("1", "b"), x_); },
              Fails(Reason::kResultConflict, "ask the coordinator"));
  const v1::Upload amendment = at_.Collect("amend: true" + Visit("1", "b"));
  EXPECT_THAT(Listed(), ElementsAre("1 b positive  X "));
  EXPECT_EQ(at_.Upload(Sample("1", "", "positive"), lab_).known(), 1);
  Undo(amendment);
  EXPECT_THAT(Listed(), ElementsAre("1 a positive  X "));
}

TEST_P(Samples, SomebodyWhoWasAbsentCanBeFoundLater) {
  Issue("X", 2);
  at_.Collect(Visit("1", "a", "absent"), x_);
  const std::string list = Visit("1", "a", "absent") + Visit("1", "a");
  EXPECT_EQ(at_.Collect(list, x_).collected(), 1);
  EXPECT_EQ(at_.Collect(Visit("1", "a", "absent"), x_).known(), 1);
  EXPECT_THAT(Books(), ElementsAre(0, 1, 1, 998));
  EXPECT_EQ(at_.Status().overall().response_rate(), 1);
}

TEST_P(Samples, RefusalsWithNoIdCountOnceInAListThatGrows) {
  const auto refusals = [](Count count) {
    return fmt::format(" collections {{ count: {} category: 'a' status: STATUS_REFUSED }}", count);
  };
  const auto refused = [&](const std::string& rows) { return at_.Collect(rows, x_).refused(); };
  EXPECT_EQ(refused(Visit("1", "a") + refusals(2)), 2);
  EXPECT_EQ(refused(Visit("1", "a") + refusals(3)), 1);
  EXPECT_EQ(refused(Visit("1", "a") + Visit("2", "a") + refusals(3)), 0);
  EXPECT_EQ(refused(Visit("3", "a") + refusals(3)), 3);  // Another day's list.
  EXPECT_EQ(refused(refusals(1)), 1);
  EXPECT_EQ(refused(refusals(1)), 0);
  Undo(at_.Collect("new_counts: true" + refusals(1), x_), x_);
  EXPECT_DOUBLE_EQ(at_.Status().overall().response_rate(), 3.0 / 10);
  EXPECT_THAT([&] { at_.Collect("collections { count: 2 category: 'a' }"); },
              Fails(Reason::kInvalidInput, "needs an id"));
}

TEST_P(Samples, ARetractedSampleIsSkippedInAResentListUntilItIsAmended) {
  Issue("X", 5);
  const std::string visits = Visit("1", "a") + Visit("2", "a");
  const std::string list = Sample("1", "", "positive") + Sample("2", "", "negative");
  at_.Collect(visits, x_);
  at_.Upload(Sample("1", "", "positive"), lab_);
  at_.Retract("ids: '1'");
  EXPECT_EQ(at_.Collect(visits, x_).skipped(), 1);
  const v1::Upload resent = at_.Upload(list, lab_);
  EXPECT_EQ(resent.added(), 1);
  EXPECT_THAT(resent.notes(),
              ElementsAre(HasSubstr("Skipped 1 sample (\"1\") that had been retr")));
  EXPECT_THAT(Books(), ElementsAre(1, 4, 0, 995));
  EXPECT_THAT(at_.Upload("amend: true" + list, lab_).notes(),
              ElementsAre(HasSubstr("Restored 1 sample (\"1\")")));
  EXPECT_THAT(Listed(), ElementsAre("1 a positive  X 1", "2 a negative  X 1"));
}

TEST_P(Samples, RetractingAWholeUploadBlocksNothing) {
  Undo(at_.Collect(Visit("1", "b"), y_), y_);
  at_.Collect(Visit("1", "a"), x_);
  Undo(at_.Upload(Sample("1", "", "positive"), lab_), lab_);
  EXPECT_THAT(Books(), ElementsAre(0, 0, 1, 999));
  EXPECT_EQ(at_.Upload(Sample("1", "", "negative"), lab_).added(), 1);
}

TEST_P(Samples, NoAnswerDependsOnAResultThatTheCallerDidNotSend) {
  const Credentials other_lab = at_.NewToken("other", "role: ROLE_LAB");
  at_.Collect(Visit("by-lab", "a") + Visit("passed-on", "a"), x_);
  at_.Upload(Sample("no-site", "a", "positive") + Sample("relayed", "a", "positive", "site: 'X'") +
             Sample("passed-on", "", "positive") +
             Sample("restored", "a", "positive", "site: 'X'"));
  at_.Upload(Sample("by-lab", "", "positive") + Sample("claimed", "a", "positive"), lab_);
  at_.Collect(Visit("claimed", "a"), x_);
  Undo(at_.Upload("amend: true" + Sample("restored", "a", "void"), x_), x_);
  at_.Upload(Sample("by-y", "a", "positive"), y_);
  for (const char* id :
       {"no-site", "relayed", "passed-on", "restored", "by-lab", "claimed", "by-y"}) {
    for (const Credentials& caller : {x_, other_lab}) {
      for (const std::string flags : {"", "amend: true"}) {
        const std::string right = Answer(flags + Sample(id, "a", "positive"), caller);
        EXPECT_EQ(Answer(flags + Sample(id, "a", "negative"), caller), right) << id;
        EXPECT_EQ(Answer(flags + Sample(id, "a", "void"), caller), right) << id;
        EXPECT_THAT(right, testing::Not(HasSubstr("positive")));
      }
    }
  }
  // The totals would show what was taken out of them.
  for (const Credentials& caller : {x_, other_lab}) {
    EXPECT_THAT([&] { at_.Retract("ids: 'by-lab'", caller); }, Fails(Reason::kPermissionDenied));
    EXPECT_THAT([&] { at_.Retract("upload: 'studies/s/uploads/3'", caller); },
                Fails(Reason::kPermissionDenied));
  }
}

TEST_P(Samples, AReplacementTokenOwnsWhatItsSiteOrLabHasSent) {
  at_.Upload(Sample("1", "a", "positive"), x_);
  at_.Upload(Sample("2", "a", "positive"), lab_);
  const std::vector<std::pair<std::string, Credentials>> replacements = {
      {"1", at_.NewToken("x2", "role: ROLE_SITE site: 'X'")},
      {"2", at_.NewToken("lab2", "role: ROLE_LAB site: 'lab'")}};
  for (const auto& owner : replacements) {
    EXPECT_THAT([&] { at_.Upload(Sample(owner.first, "a", "negative"), owner.second); },
                Fails(Reason::kResultConflict, "but was positive"));
    EXPECT_EQ(at_.Get<v1::ListUploadsResponse>("ListUploads", Harness::kParent, owner.second)
                  .uploads_size(),
              1);
    EXPECT_EQ(at_.Retract(fmt::format("ids: '{}'", owner.first), owner.second).retracted(), 1);
  }
}

TEST_P(Samples, AnUploadFarBeyondWhatIsOwedIsCalledOutWithTheWayToUndoIt) {
  Issue("X", 40);
  EXPECT_FALSE(at_.Upload("validate_only: true" + Counts("a", 4, 42), x_).surprising());
  const v1::Upload slip = at_.Upload(Counts("a", 4, 3996), x_);
  EXPECT_TRUE(slip.surprising());
  ASSERT_EQ(slip.notes_size(), 1);
  EXPECT_THAT(
      slip.notes(0),
      HasSubstr(R"(4,000 results in "a", where open batches of site "X" were owed only 40)"));
  EXPECT_THAT(slip.notes(0), HasSubstr("4,000 tests, past its budget of 1,000"));
  EXPECT_EQ(slip.remedies(0).value(), "s --upload 1");
  Undo(slip, x_);
  EXPECT_THAT(Books(), ElementsAre(0, 40, 0, 960));
}

TEST_P(Samples, CollectionsAreListedAPageAtATimeToThoseWhoMaySeeThem) {
  at_.Collect(Visit("1", "a") + Visit("2", "a") + Visit("3", "a", "refused") +
                  "collections { count: 2 category: 'a' status: STATUS_ABSENT }"
                  "collections { count: 3 category: 'b' status: STATUS_ABSENT }",
              x_);
  at_.Collect(Visit("4 b", "b"), y_);
  at_.Upload(Sample("1", "", "positive"), lab_);
  const auto listed = [&](const Credentials& caller) {
    std::vector<std::string> rows;
    std::string token;
    do {
      const auto page = at_.Get<v1::ListCollectionsResponse>(
          "ListCollections",
          fmt::format("{} page_size: 1 page_token: '{}'", Harness::kParent, token), caller);
      for (const v1::Collection& row : page.collections()) {
        rows.push_back(row.has_id() ? row.id() + (row.awaited() ? "?" : "")
                                    : fmt::format("x{}", row.count()));
      }
      token = page.next_page_token();
    } while (!token.empty());
    return rows;
  };
  EXPECT_THAT(listed(kLocal), ElementsAre("1", "2?", "3", "4 b?", "x2", "x3"));
  EXPECT_THAT(listed(y_), ElementsAre("4 b?"));
  EXPECT_THAT(listed(lab_), ElementsAre("2?", "4 b?"));
}

TEST_P(Samples, OneSampleCanBeListedByItsExactId) {
  at_.Collect(Visit("10", "a") + Visit("2", "a") + Visit("4", "b") +
                  "collections { count: 2 category: 'a' status: STATUS_REFUSED }",
              x_);
  at_.Upload(Sample("10", "a", "positive") + Sample("100", "a", "negative") + Counts("a", 1, 1));
  const auto found = [&](const std::string& id, const Credentials& collector = kLocal) {
    const std::string request = fmt::format("{} id: '{}'", Harness::kParent, id);
    const auto results = at_.Get<v1::ListResultsResponse>("ListResults", request);
    const auto visits = at_.Get<v1::ListCollectionsResponse>("ListCollections", request, collector);
    std::vector<std::string> rows;
    for (const v1::Result& row : results.results()) rows.push_back(row.id() + " " + row.outcome());
    for (const v1::Collection& row : visits.collections()) rows.push_back(row.id() + " collected");
    return rows;
  };
  EXPECT_THAT(found("10"), ElementsAre("10 positive", "10 collected"));
  EXPECT_THAT(found("100"), ElementsAre("100 negative"));
  EXPECT_THAT(found("2"), ElementsAre("2 collected"));
  EXPECT_THAT(found("2", y_), ElementsAre());
  EXPECT_THAT(found("1"), ElementsAre());
  EXPECT_THAT(found("9"), ElementsAre());
}

TEST_P(Samples, ResultsCanBeListedAsTheyStoodAtAVersion) {
  Issue("X", 3);
  at_.Upload(Counts("a", 0, 5), x_);
  const auto version = at_.Status().version();
  at_.Upload(Sample("1", "a", "void"));
  const auto list = at_.Get<v1::ListResultsResponse>(
      "ListResults", fmt::format("{} version: {}", Harness::kParent, version));
  ASSERT_EQ(list.results_size(), 2);
  EXPECT_EQ(std::pair(list.results(0).count(), list.results(0).batch()),
            std::pair(Count{2}, std::string()));
  EXPECT_EQ(std::pair(list.results(1).count(), list.results(1).batch()),
            std::pair(Count{3}, BatchName("s", 1)));
}

TEST_P(Samples, AStudyWithTheReleasedRuleListsEachCountInOneRow) {
  at_.Run("UpdateStudy", "study { name: 'studies/s' rule: 'as-asked-1' }");
  for (int batch = 0; batch < 5; ++batch) Issue("X", 2);
  at_.Upload(Counts("a", 1, 12) + Counts("b", 0, 3), x_);
  std::vector<std::string> rows;
  std::string token;
  do {
    const auto page = at_.Get<v1::ListResultsResponse>(
        "ListResults", fmt::format("{} page_size: 1 page_token: '{}'", Harness::kParent, token));
    rows.push_back(
        fmt::format("{} {}", page.results(0).count(), LastPart(page.results(0).batch())));
    token = page.next_page_token();
  } while (!token.empty());
  EXPECT_THAT(rows, ElementsAre(testing::MatchesRegex("1 [1-5]"), "12 ", "3 "));
}

TEST_P(Samples, VerifyFindsEveryTotalThatDiffersFromTheLedger) {
  Issue("X", 9);
  at_.Collect(Visit("1", "a") + Visit("2", "a", "refused"), x_);
  const auto run = [&](const char* query) {
    at_.database().Write([&](Sql& sql) { sql.Run(query, {}); }, Database::Ending::kCommit);
  };
  const std::vector<std::pair<const char*, const char*>> damage_and_repair = {
      {"UPDATE category_totals SET owed = 8", "UPDATE category_totals SET owed = 7"},
      {"UPDATE category_totals SET collected = 2, owed = 6",
       "UPDATE category_totals SET collected = 1, owed = 7"},
      {"UPDATE category_totals SET refused = 2", "UPDATE category_totals SET refused = 1"},
      {"UPDATE category_totals SET absent = 1", "UPDATE category_totals SET absent = 0"},
      {"UPDATE site_totals SET ineligible = 1", "UPDATE site_totals SET ineligible = 0"},
      {"UPDATE site_totals SET site = 'Y'", "UPDATE site_totals SET site = 'X'"},
      {"UPDATE batch_lines SET collected = 2", "UPDATE batch_lines SET collected = 1"},
      {"UPDATE batch_lines SET nonresponse = 0", "UPDATE batch_lines SET nonresponse = 1"},
      {"UPDATE batch_lines SET open = 0", "UPDATE batch_lines SET open = 1"},
      {"UPDATE batch_lines SET site = 'Y'", "UPDATE batch_lines SET site = 'X'"}};
  for (const auto& [damage, repair] : damage_and_repair) {
    run(damage);
    EXPECT_THAT(at_.Problems(), testing::Not(testing::IsEmpty())) << damage;
    run(repair);
  }
}

INSTANTIATE_TEST_SUITE_P(, Samples, EveryStore());

}  // namespace
}  // namespace allot
