// From a spreadsheet to a batch and back, through the real programs.
#include <SQLiteCpp/Database.h>

#include <numeric>

#include "tests/e2e/cli.h"

namespace allot {
namespace {

using nlohmann::json;
using testing::ElementsAre;
using testing::HasSubstr;

long Total(const std::vector<long>& values) {
  return std::accumulate(values.begin(), values.end(), 0L);
}

class MainJob : public testing::Test {
 protected:
  MainJob() {
    Write(
        "categories.csv",
        "category,population,tested,positive\nnorth,50000,40,2\neast,30000,40,12\nsouth,20000,,\n");
    at_.Ok({"study", "create", "s", "categories.csv", "--budget", "1080", "--bound", "paper"});
  }

  void Write(const std::string& name, const std::string& content) {
    at_.folder().Write(name, content);
  }

  json Status() { return Json(at_, {"status", "s"}); }

  Deployment at_;
};

TEST_F(MainJob, ResultsSettleTheirBatchAndClosingFreesTheRest) {
  const json batch = Json(at_, {"next", "s", "--size", "90", "--site", "A"});
  EXPECT_EQ(Column(Status(), "pending"), Column(batch, "tests"));
  Write("lab.csv", "id,category,result\n1,south,positive\n2,south,negative\n3,south,invalid\n");
  at_.Ok({"upload", "s", "lab.csv", "--site", "A"});
  EXPECT_EQ(Status()["overall"]["pending"], 87);
  EXPECT_EQ(Status()["budget_left"], 910);

  at_.Ok({"batch", "close", "s", "1"});
  EXPECT_EQ(Status()["budget_left"], 997);
  EXPECT_THAT(Column(Status(), "tested"), ElementsAre(40, 40, 2));
  EXPECT_EQ(Status()["categories"][2]["outcomes"][0]["estimate"], 0.5);
  EXPECT_EQ(Json(at_, {"batch", "list", "s"})["batches"][0]["state"], "STATE_CLOSED");
  at_.Ok({"verify"});
}

TEST_F(MainJob, TeamsAskingAtOnceNeverExceedTheBudget) {
  std::vector<std::unique_ptr<Process>> teams;
  teams.reserve(12);
  for (int team = 0; team < 12; ++team) {
    teams.push_back(at_.Launch({"next", "s", "--size", "130", "--format", "json"}));
  }
  long issued = 0;
  for (const auto& team : teams) {
    const Outcome outcome = team->Wait();
    if (outcome.exit == 0) {
      issued += Total(Column(json::parse(outcome.out), "tests"));
    } else {
      EXPECT_THAT(outcome, Refused(1, "allot: no test fits: of the budget of 1,080"));
    }
  }
  EXPECT_EQ(issued, 1000);
  EXPECT_EQ(Status()["overall"]["pending"], 1000);
}

TEST_F(MainJob, ARequestRepeatedAfterAHardKillGetsItsFirstReply) {
  const Deployment::Words next = {"next", "s", "--size", "50", "--request-id", "monday"};
  const json first = Json(at_, next);
  Write("counts.csv", "category,tested,positive\nsouth,30,9\n");
  const Deployment::Words upload = {"upload",       "s", "counts.csv", "--new-counts",
                                    "--request-id", "u"};
  const json receipt = Json(at_, upload);
  const json status = Status();
  at_.Kill();
  at_.Start();
  EXPECT_EQ(Json(at_, next), first);
  EXPECT_EQ(Json(at_, upload), receipt);
  EXPECT_EQ(Status(), status);
  EXPECT_THAT(at_.Allot({"next", "s", "--size", "51", "--request-id", "monday"}),
              Refused(2, "was used for a different request"));
}

TEST_F(MainJob, APreviewIsTheBatchThatFollows) {
  const json preview = Json(at_, {"next", "s", "--preview"});
  const json planned = Json(
      at_, {"plan", "categories.csv", "--budget", "1080", "--size", "108", "--bound", "paper"});
  const json batch = Json(at_, {"next", "s"});
  EXPECT_EQ(batch["size"], 108);
  for (const json& other : {preview, planned}) {
    EXPECT_EQ(Column(other, "tests"), Column(batch, "tests"));
    EXPECT_EQ(other["lambda"], batch["lambda"]);
  }
}

TEST_F(MainJob, ATeamGetsWhatFitsItsReachAndIsToldWhy) {
  const Outcome outcome = at_.Allot(
      {"next", "s", "--size", "100", "--only", "North=7", "--only", "east=5", "--format", "json"});
  EXPECT_THAT(Column(json::parse(outcome.out), "tests"), ElementsAre(7, 5, 0));
  EXPECT_TRUE(json::parse(outcome.out)["lambda"].is_null());
  EXPECT_THAT(outcome.err, HasSubstr("Only 12 of the 100 tests asked for fit: every category"));
}

TEST_F(MainJob, AnUpdateChangesOnlyWhatItNames) {
  Write("more.csv", "category,population,maximum\nnorth,,45\nwest,1000,\n");
  at_.Ok({"study", "update", "s", "--categories", "more.csv", "--budget", "2000"});
  const json study = Json(at_, {"study", "show", "s"});
  EXPECT_EQ(study["bound"], "BOUND_PAPER");
  EXPECT_THAT(Column(study, "population"), ElementsAre(50000, 30000, 20000, 1000));
  const json batch = Json(at_, {"next", "s", "--size", "5000"});
  EXPECT_EQ(batch["size"], 1920);
  EXPECT_EQ(Column(batch, "tests")[0], 5);
  EXPECT_THAT(at_.Allot({"study", "update", "s", "--budget", "100"}),
              Refused(2, "below the 2,000 tests spent or pending"));
  at_.Ok({"verify", "s"});
}

TEST_F(MainJob, VerifyNoticesWhatWasTamperedWith) {
  at_.Ok({"next", "s"});
  at_.Ok({"verify"});
  const auto tampered = [&](const std::string& sql) {
    at_.Stop();
    SQLite::Database(at_.database(), SQLite::OPEN_READWRITE).exec(sql);
    at_.Start();
    return at_.Allot({"verify", "s"});
  };
  EXPECT_THAT(tampered("UPDATE posteriors SET count = 3 WHERE category = 0 AND outcome = 0"),
              Refused(1, "in \"north\", the posterior holds 3 positive, but the ledger gives 2"));
  EXPECT_THAT(tampered("UPDATE intervals SET high = 0.5 WHERE category = 1"),
              Refused(1, "in \"east\", the stored intervals"));
  EXPECT_THAT(tampered("UPDATE batch_lines SET returned = 1 WHERE category = 2"),
              Refused(1, "in \"south\", batch 1 counts other returns"));
  EXPECT_THAT(tampered("DROP TRIGGER results_are_not_changed; UPDATE results SET count = 3 WHERE "
                       "count = 2"),
              Refused(1, "batch 1 was computed from other results"));
}

TEST_F(MainJob, AWatcherSeesEachChangeAndRidesOutARestart) {
  const auto watcher = at_.Launch({"status", "s", "--watch", "--format", "json"});
  const auto shows = [&](const std::string& text) {
    return Eventually([&] { return watcher->Out().find(text) != std::string::npos; });
  };
  ASSERT_TRUE(shows("\"budget_left\":1000"));
  EXPECT_EQ(at_.Stop().exit, 0);
  at_.Start();
  at_.Ok({"next", "s", "--size", "10"});
  ASSERT_TRUE(shows("\"budget_left\":990"));
  at_.Ok({"study", "close", "s"});
  EXPECT_EQ(watcher->Wait().exit, 0);
  EXPECT_EQ(Status()["overall"]["pending"], 0);
  EXPECT_THAT(at_.Allot({"next", "s"}), Refused(1, "study s is closed"));
}

TEST_F(MainJob, BadFlagsAndFilesAreRefusedAndStoreNothing) {
  const json before = Status();
  Write("bad.csv", "id,category,result\n1,north,positive\n2,nrth,positive\n");
  EXPECT_THAT(at_.Allot({"upload", "s", "bad.csv"}), Refused(2, "bad.csv:3"));
  EXPECT_THAT(at_.Allot({"next", "s", "--size", "0"}), Refused(2, "--size"));
  EXPECT_THAT(at_.Allot({"next", "s", "--format", "xml"}), Refused(2, "--format"));
  EXPECT_THAT(at_.Allot({"next", "s", "--site", "a\x1b[2J"}), Refused(2, "a\\x1B[2J"));
  EXPECT_THAT(at_.Allot({"study", "update", "s", "--margin", "3"}), Refused(2, "write 3% or 0.03"));
  EXPECT_THAT(at_.Allot({"study", "update", "s", "--theta", "nan"}), Refused(2, "--theta"));
  EXPECT_THAT(at_.Allot({"study", "create", "s", "categories.csv", "--budget", "5"}),
              Refused(1, "exists already"));
  EXPECT_THAT(at_.Allot({"status", "t"}), Refused(1, "there is no study \"t\""));
  EXPECT_EQ(Status(), before);
}

TEST_F(MainJob, AMissingServerGetsAMessageOnHowToStartOne) {
  at_.Kill();
  EXPECT_THAT(at_.Allot({"status", "s"}),
              Refused(1, "Start allotd, or name another server. Use --server."));
}

TEST(Plan, SplitsKnownVariances) {
  const Deployment at;
  const auto plan = [&](const std::string& file, const std::string& size) {
    at.folder().Write("c.csv", "category,population,variance,tested,minimum\n" + file);
    return at.Allot(
        {"plan", "c.csv", "--overall-margin", "1%", "--size", size, "--format", "json"});
  };
  const auto tests = [&](const std::string& file, const std::string& size) {
    return Column(json::parse(plan(file, size).out), "tests");
  };
  EXPECT_THAT(tests("a,340,1\nb,330,1\nc,330,1\n", "10"), ElementsAre(4, 3, 3));
  EXPECT_THAT(tests("a,5,10000\nb,100,4\nc,100,1\n", "35"), ElementsAre(5, 20, 10));
  EXPECT_THAT(tests("a,1000,1,50\nb,1000,1,10\nc,1000,1,4\n", "20"), ElementsAre(0, 7, 13));
  EXPECT_THAT(tests("a,99000,1\nb,1000,1\n", "25000"), ElementsAre(24750, 250));
  EXPECT_THAT(plan("a,500,1,,1\nb,400,1,,1\nc,300,1,,1\nd,200,1,,1\ne,100,1,,1\n", "3"),
              Refused(2, "the minimums need 5"));
  EXPECT_THAT(plan("a,100,0.25\nb,100,NaN\nc,100,0.09\n", "30"), Refused(2, "c.csv:3"));
}

TEST(Plan, KeepsTestingACategoryWithNoPositiveYet) {
  const Deployment at;
  at.folder().Write("c.csv",
                    "category,population,tested,positive\na,1e6,20,0\nb,1e6,20,4\nc,1e6,1,0\n");
  for (const char* bound : {"paper", "tuned"}) {
    EXPECT_THAT(Column(Json(at, {"plan", "c.csv", "--size", "200", "--bound", bound}), "tests"),
                testing::Each(testing::Gt(0)));
  }
}

TEST(Plan, WithoutASizeGivesTheTextbookSampleSizes) {
  const Deployment at;
  at.folder().Write("c.csv", "category,population,prevalence,capacity\na,1e6,,10\nb,1e6,20%,\n");
  const json plan = Json(at, {"plan", "c.csv", "--margin", "5%"});
  EXPECT_THAT(Column(plan, "tests"), ElementsAre(385, 246));
  EXPECT_EQ(plan["budget_needed"], 631);
}

// The expected values are those of R's survey 4.1.1, svyciprop(method = "beta").
TEST(RealSurveys, GiveABatchAndTheEstimatesOfR) {
  SKIP_WITHOUT_SHARED();
  const Deployment at;
  const std::map<std::string, std::vector<double>> surveys = {
      {"belgium_round1", {0.0279915567, 0.0201491683, 0.0378011394}},
      {"england_antibody", {0.0582548146, 0.0567961252, 0.0597397249}},
      {"england_swab", {0.0018296117, 0.0015595638, 0.0021329162}},
      {"nhanes_bmi", {}}};
  for (const auto& [name, expected] : surveys) {
    SCOPED_TRACE(name);
    at.Ok({"study", "create", name, SharedPath("data/" + name + ".csv"), "--budget", "200000"});
    EXPECT_EQ(Total(Column(Json(at, {"next", name, "--size", "400"}), "tests")), 400);
    if (expected.empty()) continue;
    const json overall = Json(at, {"status", name})["overall"]["outcomes"][0];
    EXPECT_THAT(
        (std::vector<double>{overall["estimate"], overall["plain_lower"], overall["plain_upper"]}),
        testing::Pointwise(testing::DoubleNear(1e-7), expected));
  }
}

}  // namespace
}  // namespace allot
