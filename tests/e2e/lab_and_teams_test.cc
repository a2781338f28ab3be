// Teams, a central lab and a coordinator's mistakes, through the real programs.
#include "tests/e2e/cli.h"

namespace allot {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class LabAndTeams : public testing::Test {
 protected:
  LabAndTeams() {
    at_.Ok({"study", "create", "s",
            Write("cells.csv",
                  "province,age,population\nMons,young,900\nMons,old,500\nNamur,young,800\n"),
            "--by", "province,age", "--budget", "200", "--margin", "9%"});
    team_ = Token("north", "site");
    lab_ = Token("central", "lab");
  }

  std::string Write(const std::string& name, const std::string& text) const {
    return at_.folder().Write(name, text);
  }

  Deployment::Words Token(const std::string& name, const std::string& role) const {
    const std::string secret =
        Json(at_, {"token", "create", name, "--role", role, "--study", "s"})["secret"];
    return {"ALLOT_TOKEN=" + secret};
  }

  // Runs `allot study close s` on a terminal, at which a person types `answer`.
  Outcome CloseAtATerminal(const std::string& answer) const {
    const std::string close = Program("allot") + " study close s --server " + at_.address();
    return Process({"bash", "-c", R"(echo "$0" | script -qec "$1" /dev/null)", answer, close},
                   at_.folder().path())
        .Wait();
  }

  Deployment at_;
  Deployment::Words team_;
  Deployment::Words lab_;
};

TEST_F(LabAndTeams, ALabsFileNeedsOnlyAnIdAndAResult) {
  at_.Allot({"next", "s", "--size", "10", "--only", "Mons|young"}, team_);
  Write("visits.csv",
        "Barcode,Name,Province,Age,Status,Date\nA1,Ann,mons,young,,2026-03-02\n"
        "A2,Bo,Mons,young,Collected,2026-03-02\n,Cy,Mons,young,Refusal,2026-03-02\n"
        "A4,Di,Mons,young,9,2026-03-03\n");
  EXPECT_THAT(at_.Allot({"collect", "s", "visits.csv"}, team_),
              Refused(2, "visits.csv:5: the status \"9\" is not known"));
  const Deployment::Words collect = {"collect", "s", "visits.csv", "--value", "9=absent"};
  EXPECT_THAT(at_.Allot(collect, team_).out,
              HasSubstr("  Collected      2\n  Refused        1\n  Absent         1\n"));
  EXPECT_THAT(at_.Allot(collect, team_).out, HasSubstr("  Already known  4\n"));
  EXPECT_THAT(at_.Allot({"batch", "close", "s", "1"}, team_).out, HasSubstr("the other 8 again"));

  Write("lab.csv", "barcode,result\nA1,detected\nB7,not detected\n");
  EXPECT_THAT(at_.Allot({"upload", "s", "lab.csv"}, lab_),
              AllOf(Refused(2, "lab.csv:3: sample \"B7\""), Refused(2, "--skip-unplaced")));
  const Outcome rest = at_.Allot({"upload", "s", "lab.csv", "--skip-unplaced"}, lab_);
  EXPECT_THAT(rest.err, HasSubstr("Skipped 1 sample (\"B7\")"));
  EXPECT_EQ(at_.Allot({"export", "s", "collections"}, lab_).out,
            "id,category,status,count,date,site,batch,awaited\n"
            "A2,Mons|young,collected,1,2026-03-02,north,1,yes\n");
  const nlohmann::json overall = Json(at_, {"status", "s"})["overall"];
  EXPECT_EQ(overall["collected"], 1);
  EXPECT_EQ(overall["response_rate"], 0.5);
  at_.Ok({"verify"});
}

TEST_F(LabAndTeams, ExportsCanBeSentBackAsTheyAre) {
  at_.Allot({"next", "s", "--size", "3", "--only", "Mons|old"}, team_);
  at_.Allot(
      {"collect", "s",
       Write("v.csv", "id,category,status\nA1,Mons|old,\n,Mons|old,refused\n,Mons|old,refused\n")},
      team_);
  at_.Allot({"next", "s", "--size", "3", "--only", "Mons|old"}, team_);
  at_.Allot({"upload", "s", Write("c.csv", "category,tested,positive\nMons|old,5,0\n")}, team_);
  at_.Allot({"upload", "s", Write("r.csv", "id,result\nA1,positive\n")}, lab_);
  const std::string results = at_.Ok({"export", "s", "results"});
  EXPECT_THAT(results, AllOf(HasSubstr("\nA1,Mons|old,positive,1,,north,1"),
                             HasSubstr("\n,Mons|old,negative,3,,north,2")));
  EXPECT_EQ(Json(at_, {"upload", "s", Write("back.csv", results)})["known"], 6);
  const std::string collections = at_.Ok({"export", "s", "collections"});
  EXPECT_EQ(Json(at_, {"collect", "s", Write("back.csv", collections)})["known"], 3);
}

TEST_F(LabAndTeams, ASlipOfTwoZerosNamesTheCommandThatUndoesIt) {
  at_.Allot({"next", "s", "--size", "40", "--only", "Mons|young", "--fill"}, team_);
  Write("c.csv", "category,tested,positive\nMons|young,4000,3\n");
  EXPECT_THAT(at_.Allot({"upload", "s", "c.csv"}, team_).err,
              HasSubstr("`allot retract s --upload 1`"));
  at_.Allot({"retract", "s", "--upload", "1"}, team_);
  EXPECT_EQ(Json(at_, {"status", "s"})["budget_left"], 160);
}

TEST_F(LabAndTeams, ClosingWithTestsPendingAsksAPersonAndTellsAScript) {
  at_.Ok({"next", "s", "--size", "10"});
  EXPECT_THAT(CloseAtATerminal("n").out, HasSubstr("10 tests still pending"));
  EXPECT_EQ(Json(at_, {"status", "s"})["state"], "STATE_OPEN");
  EXPECT_EQ(CloseAtATerminal("y").exit, 0);
  EXPECT_THAT(at_.Allot({"next", "s"}), Refused(1, "`allot study reopen s`"));
  at_.Ok({"study", "reopen", "s"});
  at_.Ok({"next", "s", "--size", "7"});
  EXPECT_THAT(at_.Allot({"study", "close", "s"}), Refused(0, "7 tests still pending"));
}

TEST_F(LabAndTeams, AMisspeltUpdateIsPrintedAndCanBeDropped) {
  Write("new.csv", "province,age,population\nMonz,young,950\nMonz,old,520\n");
  EXPECT_THAT(at_.Ok({"study", "update", "s", "--categories", "new.csv"}),
              AllOf(HasSubstr("categories 3 -> 5"), HasSubstr("added category \"Monz|old\"")));
  EXPECT_THAT(at_.Ok({"category", "drop", "s", "province=monz"}),
              HasSubstr("dropped category \"Monz|old\""));
  at_.Ok({"category", "rename", "s", "province=Mons", "Bergen"});
  EXPECT_THAT(at_.Ok({"audit"}), HasSubstr("category \"Mons|old\" -> \"Bergen|old\""));

  EXPECT_THAT(at_.Ok({"study", "create", "t", "--after", "s", "--budget", "300"}),
              HasSubstr("took over 2 tokens: central, north"));
  const nlohmann::json next = Json(at_, {"study", "show", "t"});
  EXPECT_EQ(next["category_count"], 3);
  EXPECT_EQ(next["target"]["margin"], 0.09);
  EXPECT_EQ(at_.Allot({"next", "t"}, team_).exit, 0);
  at_.Ok({"study", "delete", "t"});
  at_.Ok({"verify"});
}

}  // namespace
}  // namespace allot
