// What the command line tells people, beside the figures that they asked for.
#include "tests/e2e/cli.h"

namespace allot {
namespace {

using testing::HasSubstr;
using testing::Not;

// The study "flu" has the categories North and South.
class Messages : public testing::Test {
 protected:
  void Create(Deployment::Words flags = {}) {
    flags.insert(flags.begin(), {"study", "create", "flu", categories_, "--budget", "400"});
    at_.Ok(flags);
  }

  Deployment at_;
  const std::string categories_ =
      at_.folder().Write("categories.csv", "category,population\nNorth,50000\nSouth,50000\n");
};

TEST_F(Messages, ARemedyNamesTheStudy) {
  Create({"--waves", "2"});
  const Deployment::Words north = {"next", "flu", "--only", "North", "--size", "150"};
  EXPECT_THAT(at_.Allot(north), Refused(0, "`allot wave next flu`"));
  EXPECT_THAT(at_.Allot(north), Refused(1, "`allot wave next flu`"));
  at_.folder().Write("lab.csv", "category,tested,positive\nNorth,100,50\nSouth,100,50\n");
  at_.Ok({"upload", "flu", "lab.csv"});
  at_.Ok({"study", "update", "flu", "--margin", "1%"});
  EXPECT_THAT(at_.Allot({"status", "flu"}).err, Not(HasSubstr("STUDY")));
}

TEST_F(Messages, AViewerWhoIsRefusedAnExportGetsNoneOfItAndIsToldWhatWorks) {
  Create();
  const std::string token = at_.Ok({"token", "create", "v", "--role", "viewer"});
  const auto as_viewer = [&](const Deployment::Words& words) {
    return at_.Allot(words, {"ALLOT_TOKEN=" + token.substr(0, token.find('\n'))});
  };
  const Outcome results = as_viewer({"export", "flu", "results"});
  EXPECT_THAT(results, Refused(1, "has the role viewer"));
  EXPECT_EQ(results.out, "");
  EXPECT_THAT(as_viewer({"export", "flu", "--output", "flu.xlsx"}),
              Refused(1, "`allot export flu estimates --output FILE`"));
  EXPECT_EQ(as_viewer({"export", "flu", "estimates", "--output", "flu.xlsx"}).exit, 0);
  EXPECT_THAT(at_.Ok({"export", "flu", "results"}), testing::StartsWith("id,category,result,"));
}

TEST_F(Messages, NotesComeOnlyWithWhatTheyAreAbout) {
  Create();
  at_.Ok({"next", "flu", "--size", "500"});
  EXPECT_THAT(at_.Allot({"batch", "show", "flu", "1"}).err,
              HasSubstr("When it was issued: Only 400 of the 500"));
  EXPECT_EQ(at_.Allot({"batch", "show", "flu", "1", "--format", "csv"}).err, "");
  at_.folder().Write("lab.csv", "category,tested,positive\nNorth,100,50\n");
  at_.Ok({"upload", "flu", "lab.csv"});
  EXPECT_THAT(at_.Allot({"export", "flu"}).err, HasSubstr("Note: "));
  EXPECT_EQ(at_.Allot({"export", "flu", "results"}).err, "");
}

TEST_F(Messages, APlanTakesOnePrevalenceForTheCategoriesThatHaveNone) {
  at_.folder().Write("some.csv", "category,population,prevalence\nNorth,50000,\nSouth,50000,50%\n");
  // 1.96^2 p (1 - p) / 0.05^2 is 138.3 at 10%, and 384.1 at 50%.
  EXPECT_THAT(
      Column(Json(at_, {"plan", "some.csv", "--margin", "5%", "--prevalence", "10%"}), "tests"),
      testing::ElementsAre(139, 385));
  EXPECT_THAT(at_.Allot({"plan", "some.csv", "--prevalence", "10"}), Refused(2, "from 0 to 100%"));
}

TEST_F(Messages, AnAmendmentAndItsUndoingAreToldInTheWordsOfAReceipt) {
  Create();
  at_.Ok({"upload", "flu", at_.folder().Write("a.csv", "id,category,result\nA,North,pos\n")});
  at_.folder().Write("b.csv", "id,category,result\nA,North,neg\nB,North,neg\nC,North,neg\n");
  at_.Ok({"upload", "flu", "b.csv", "--amend"});
  EXPECT_EQ(at_.Ok({"retract", "flu", "--upload", "2"}),
            "Undid upload 2, which restores 1 earlier value and retracts 2 results.\n");
  EXPECT_EQ(at_.Ok({"retract", "flu", "A"}), "Retracted 1 result.\n");
  EXPECT_THAT(at_.Ok({"uploads", "flu"}), HasSubstr("amended  retracted  retracted by"));
  EXPECT_THAT(at_.Ok({"uploads", "flu", "--format", "csv"}),
              HasSubstr(",corrected,retracted,retracted_by,"));
}

TEST_F(Messages, ClosingAStudyIsToldInSentences) {
  Create();
  at_.Ok({"next", "flu", "--size", "10"});
  at_.Ok({"collect", "flu", at_.folder().Write("v.csv", "id,category\nA,North\nB,South\n")});
  EXPECT_THAT(at_.Allot({"study", "close", "flu"}).err,
              HasSubstr("Note: Closing gives up 8 tests still pending in open batches.\n"
                        "Note: A closed study refuses the results of 2 samples still pending"));
}

TEST_F(Messages, SizesAreGivenInUnitsThatCanBePictured) {
  EXPECT_THAT(at_.Ok({"plan", categories_, "--cluster-size", "20", "--waves", "5"}),
              testing::ContainsRegex("5 waves of about [0-9]+ clusters,"));
  // The worst category gets 500 tests from an equal split, and 100 from a proportional one.
  at_.folder().Write("skew.csv", "category,population,prevalence\nA,900000,50%\nB,100000,50%\n");
  EXPECT_THAT(at_.Ok({"simulate", "skew.csv", "--budget", "1000", "--strategy",
                      "equal,proportional", "--runs", "10"}),
              HasSubstr("proportional needs about 5.0 times as many tests."));
}

}  // namespace
}  // namespace allot
