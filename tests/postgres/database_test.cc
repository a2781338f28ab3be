// What differs on PostgreSQL. The study's rules are tested on it in tests/server.
#include <future>

#include "tests/postgres/../server/harness.h"
#include "tests/postgres/roadblock.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// All that a coordinator can read about the study "s".
std::string Everything(Harness& at) {
  std::string text = at.Status().DebugString();
  for (const char* list : {"ListResults", "ListUploads", "ListBatches", "ListAuditEvents"}) {
    text += at.Run(list, Harness::kParent)->DebugString();
  }
  return text + at.Run("GetAllocation", "name: 'studies/s/allocation'")->DebugString() +
         at.Run("ListTokens", "")->DebugString();
}

const std::string first_upload = "request_id: 'first' counts: COUNTS_NEW" + Counts("b", 3, 40) +
                                 Sample("é", "a", "positive") + Sample("Z", "a", "negative") +
                                 Sample("a", "c", "void", "site: 'North'");

// Leaves rows in every table, and returns a token.
Credentials FillEveryTable(Harness& at) {
  at.CreateStudy();
  at.Next("size: 30");
  at.Upload(first_upload);
  at.Run("CloseBatch", "name: 'studies/s/batches/1'");
  at.Retract("ids: 'Z'");
  at.Next("size: 20 site: 'North'");
  return at.NewToken("viewer", "role: ROLE_VIEWER");
}

class Postgres : public testing::Test {
 protected:
  Opener Opening(const std::vector<std::string>& migrations = PostgresMigrations()) {
    return [this, migrations] { return OpenPostgres(cluster_.url(), migrations); };
  }

  Cluster cluster_;
  ScratchFolder folder_;
  std::filesystem::path file_ = folder_.path() / "db";
};

TEST_F(Postgres, ARequestRacingItselfOnTwoServersGetsOneReply) {
  Harness one(Opening());
  Harness other(Opening());
  // After each of these, the same request under a new id would be refused.
  const std::vector<std::pair<std::string, std::string>> calls = {
      {"CreateStudy", "study_id: 's' study { budget: 9 categories { category: 'a' weight: 1 } }"},
      {"CreateBatch", "parent: 'studies/s' size: 9"},
      {"CloseStudy", "name: 'studies/s'"}};
  for (const auto& call : calls) {
    const auto run = [&](Harness* at) {
      return at->Run(call.first, fmt::format("request_id: '{}' {}", call.first, call.second))
          ->DebugString();
    };
    std::array<std::future<std::string>, 2> replies;
    {
      const Roadblock block(cluster_, "LOCK TABLE studies IN EXCLUSIVE MODE");
      replies = {std::async(std::launch::async, run, &one),
                 std::async(std::launch::async, run, &other)};
      EXPECT_TRUE(Waiting(cluster_, 2));
    }
    EXPECT_EQ(replies[0].get(), replies[1].get());
  }
  EXPECT_EQ(cluster_.Ask("SELECT count(*) FROM audit"), "3");
}

TEST_F(Postgres, AWriteThatCommitsLateStillHasItsPlaceInTheAuditTrail) {
  Harness at(Opening());
  at.CreateStudy();
  at.CreateStudy(10, "t");
  const auto resources = [&] {
    std::vector<std::string> names;
    std::string token;
    do {
      const auto page = at.Get<v1::ListAuditEventsResponse>(
          "ListAuditEvents", fmt::format("page_size: 1 page_token: '{}'", token));
      for (const auto& event : page.audit_events()) names.push_back(event.resource());
      token = page.next_page_token();
    } while (!token.empty());
    return names;
  };
  std::future<v1::Batch> late;
  {
    const Roadblock block(cluster_, "LOCK TABLE requests IN EXCLUSIVE MODE");
    late = std::async(std::launch::async, [&] { return at.Next("request_id: 'r' size: 5"); });
    EXPECT_TRUE(Waiting(cluster_, 1));
    at.Run("CreateBatch", "parent: 'studies/t' size: 5");  // One study does not hold up another.
    EXPECT_THAT(resources(), ElementsAre("studies/s", "studies/t", "studies/t/batches/1"));
  }
  late.get();
  EXPECT_THAT(resources(),
              ElementsAre("studies/s", "studies/t", "studies/s/batches/1", "studies/t/batches/1"));
}

TEST_F(Postgres, IdsAreInTheOrderOfTheirBytesWhateverTheLocale) {
  ASSERT_EQ(cluster_.Ask("SELECT 'a' < 'Z'"), "t");
  Harness at(Opening());
  at.CreateStudy();
  at.Upload(first_upload);
  std::vector<std::string> ids;
  const auto listed = at.Get<v1::ListResultsResponse>("ListResults", Harness::kParent);
  for (const v1::Result& result : listed.results()) ids.push_back(result.id());
  EXPECT_THAT(ids, ElementsAre("Z", "a", "é", "", ""));
}

TEST_F(Postgres, ServersThatStartTogetherMigrateOnce) {
  std::vector<std::string> migrations = PostgresMigrations();
  migrations.emplace_back("CREATE TABLE once AS SELECT pg_sleep(0.2) IS NULL AS slow");
  std::vector<std::future<std::unique_ptr<Database>>> starts(4);
  for (auto& start : starts) start = std::async(std::launch::async, Opening(migrations));
  for (auto& start : starts) EXPECT_NE(start.get(), nullptr);
  EXPECT_EQ(cluster_.Ask("SELECT version FROM allot_schema"), std::to_string(migrations.size()));
  EXPECT_THAT(Opening(), Fails(Reason::kDamaged, "a newer allot wrote it"));
}

TEST_F(Postgres, AFailedMigrationOrAnothersDatabaseIsLeftUntouched) {
  const std::string tables = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'";
  std::vector<std::string> broken = PostgresMigrations();
  broken.emplace_back("ALTER TABLE missing ADD note TEXT");
  EXPECT_THAT(Opening(broken), Fails(Reason::kInternal, "missing"));
  EXPECT_EQ(cluster_.Ask(tables), "");
  cluster_.Ask("CREATE TABLE patients (name TEXT)");
  EXPECT_THAT(Opening(), Fails(Reason::kDamaged, "not an allot database"));
  EXPECT_EQ(cluster_.Ask(tables), "patients");
}

TEST_F(Postgres, ACommitIsSyncedEvenWhereTheDatabasesDefaultIsNotTo) {
  cluster_.Ask("ALTER DATABASE postgres SET synchronous_commit = off");
  Opening()()->Write(
      [](Sql& sql) {
        EXPECT_EQ(sql.Int("SELECT 1 WHERE current_setting('synchronous_commit') = 'on'", {}), 1);
      },
      Database::Ending::kCommit);
}

TEST_F(Postgres, AMovedDatabaseAnswersAsTheFileDidAndCarriesOn) {
  Credentials viewer;
  std::string before;
  {
    Harness old([&] { return OpenSqlite(file_); });
    viewer = FillEveryTable(old);
    before = Everything(old);
    EXPECT_THAT([&] { MoveToPostgres(file_, cluster_.url()); }, Fails(Reason::kBusy, "another"));
  }
  EXPECT_GT(MoveToPostgres(file_, cluster_.url()), 20);
  EXPECT_THAT([&] { MoveToPostgres(file_, cluster_.url()); },
              Fails(Reason::kAlreadyExists, "Name an empty database"));
  Harness at(Opening());
  EXPECT_EQ(Everything(at), before);
  EXPECT_EQ(at.Upload(first_upload).name(), "studies/s/uploads/1");
  EXPECT_EQ(at.Get<v1::Token>("GetToken", "name: 'tokens/me'", viewer).name(), "tokens/viewer");
  at.CreateStudy(10, "new");
  EXPECT_EQ(at.Next("size: 5").name(), "studies/s/batches/3");
  EXPECT_THAT(at.Problems(), IsEmpty());
}

TEST_F(Postgres, AMoveThatDoesNotReadBackEqualKeepsNothing) {
  {
    Harness old([&] { return OpenSqlite(file_); });
    FillEveryTable(old);
  }
  Opening()();
  cluster_.Ask(R"(CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql
                  AS 'BEGIN NEW.site = lower(NEW.site); RETURN NEW; END';
                  CREATE TRIGGER spoil BEFORE INSERT ON results FOR EACH ROW EXECUTE FUNCTION spoil())");
  EXPECT_THAT([&] { MoveToPostgres(file_, cluster_.url()); }, Fails(Reason::kDamaged, "results"));
  EXPECT_EQ(cluster_.Ask("SELECT count(*) FROM studies"), "0");
}

TEST_F(Postgres, ABackupIsAFileThatSqliteServes) {
  Harness at(Opening());
  FillEveryTable(at);
  std::string copy;
  at.service().Backup(kLocal, [&](const v1::BackupChunk& chunk) {
    copy += chunk.data();
    return true;
  });
  Harness restored([path = folder_.Write("copy", copy)] { return OpenSqlite(path); });
  EXPECT_EQ(Everything(restored), Everything(at));
  EXPECT_THAT(restored.Problems(), IsEmpty());
}

TEST_F(Postgres, AFailureAmidAnUploadStoresNothingAndNamesNoSample) {
  Harness at(Opening());
  at.CreateStudy();
  cluster_.Ask("ALTER TABLE results ADD CHECK (sample <> 'id-2500')");
  std::string rows;
  for (int i = 0; i < 5000; ++i) rows += Sample(fmt::format("id-{}", i), "a", "negative");
  EXPECT_THAT([&] { at.Upload(rows); },
              testing::ThrowsMessage<Error>(
                  AllOf(testing::StartsWith("the database failed"), Not(HasSubstr("id-")))));
  EXPECT_EQ(cluster_.Ask("SELECT count(*) FROM results"), "0");
  EXPECT_EQ(at.Upload(first_upload).name(), "studies/s/uploads/1");
}

}  // namespace
}  // namespace allot
