// Groups, money, imperfect tests and rounds, through the real programs.
#include <cmath>
#include <sstream>

#include "tests/e2e/cli.h"

namespace allot {
namespace {

using nlohmann::json;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class Designs : public testing::Test {
 protected:
  void Create(const std::string& study, const std::string& categories, Deployment::Words flags) {
    flags.insert(flags.begin(), {"study", "create", study, File(categories)});
    at_.Ok(flags);
  }

  std::string File(const std::string& content) { return at_.folder().Write("file.csv", content); }

  json Plan(const std::string& categories, Deployment::Words flags) {
    flags.insert(flags.begin(), {"plan", File(categories)});
    return Json(at_, flags);
  }

  static json Positive(const json& status, const std::string& group) {
    for (const json& each : status["groups"]) {
      if (each["group"] == group) return each["outcomes"][0];
    }
    return {};
  }

  static void ExpectFigures(const json& outcome, const std::vector<double>& figures,
                            double within) {
    EXPECT_NEAR(outcome.at("estimate"), figures[0], within);
    EXPECT_NEAR(outcome.at("lower"), figures[1], within);
    EXPECT_NEAR(outcome.at("upper"), figures[2], within);
  }

  // allot's own limits are wider wherever a cell is thin.
  static void ExpectPlainFigures(const json& outcome, const std::vector<double>& figures,
                                 double within) {
    ExpectFigures({{"estimate", outcome.at("plain_estimate")},
                   {"lower", outcome.at("plain_lower")},
                   {"upper", outcome.at("plain_upper")}},
                  figures, within);
    EXPECT_GE(outcome.at("upper"), outcome.at("plain_upper"));
  }

  Deployment at_;
};

// The figures are from R's survey 4.1.1: svyciprop(method = "beta") on each group's rows.
TEST_F(Designs, TheBelgianSurveyRunsForSevenRoundsAndAgreesWithR) {
  SKIP_WITHOUT_SHARED();
  const std::vector<int> positives = {100, 193, 213, 168, 138, 124, 143};
  for (int round = 1; round <= 7; ++round) {
    const std::string study = "r" + std::to_string(round);
    Deployment::Words create = {"study",
                                "create",
                                study,
                                SharedPath("data/belgium_cells.csv"),
                                "--by",
                                "province,age,sex",
                                "--budget",
                                "8000",
                                "--group-margin",
                                "province=2%",
                                "--group-margin",
                                "age=2%"};
    if (round > 1) create.insert(create.end(), {"--after", "r" + std::to_string(round - 1)});
    at_.Ok(create);
    at_.Ok({"upload", study, SharedPath("data/belgium_samples.csv"), "--column", "age=age_cat",
            "--column", "result=igg_cat", "--where", "collection_round=" + std::to_string(round)});
    EXPECT_EQ(Json(at_, {"status", study})["overall"]["outcomes"][0]["count"],
              positives[round - 1]);
    EXPECT_LT(Json(at_, {"next", study, "--size", "4000"})["gap"], 0.005);
  }
  at_.Ok({"verify"});
  const json first = Json(at_, {"status", "r1"});
  EXPECT_EQ(first["groups"].size(), 11 + 10 + 2);
  ExpectPlainFigures(Positive(first, "Antwerp"), {0.0446235593, 0.0198242127, 0.0850507541}, 1e-9);
  ExpectPlainFigures(Positive(first, "[30,40)"), {0.0252951813, 0.0098335401, 0.0526401093}, 1e-9);
  EXPECT_NEAR(Positive(first, "East Flanders")["estimate"], 0.0327323589, 1e-9);
  EXPECT_THAT(
      first["notes"].get<std::vector<std::string>>(),
      ElementsAre(HasSubstr("11 categories with no result, 4.2"), HasSubstr("10 categories")));

  ExpectPlainFigures(Positive(Json(at_, {"status", "r7"}), "Flemish Brabant"),
                     {0.0473916815, 0.0244826556, 0.0818626209}, 1e-9);
  at_.Ok({"study", "update", "r7", "--fpc"});
  ExpectPlainFigures(Positive(Json(at_, {"status", "r7"}), "Flemish Brabant"),
                     {0.0473916815, 0.0244848203, 0.0818577366}, 1e-9);
}

TEST_F(Designs, ReproduceEnglandsPublishedEstimatesToTheirDigits) {
  SKIP_WITHOUT_SHARED();
  std::istringstream published(ReadWhole(SharedPath("data/england_antibody_published.csv")));
  std::string line;
  std::getline(published, line);
  std::string categories = "category,weight,positive,tested\n";
  std::vector<json> rows;
  while (std::getline(published, line)) {
    const json& row = rows.emplace_back(json::parse("[" + line + "]"));
    categories += row[0].dump() + ",1," + row[1].dump() + "," + row[2].dump() + "\n";
  }
  ASSERT_EQ(rows.size(), 315);
  Create("s", categories,
         {"--budget", "200000", "--sensitivity", "0.844", "--specificity", "98.6%"});
  const json status = Json(at_, {"status", "s", "--interval", "wilson"});
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const auto share = [&](int column) { return rows[k][column].get<double>() / 100; };
    ExpectFigures(status["categories"][k]["outcomes"][0], {share(3), share(4), share(5)}, 5e-5);
  }
}

TEST_F(Designs, ValidationCountsGiveThePublishedFiguresAndPutTargetsOutOfReach) {
  SKIP_WITHOUT_SHARED();
  Create("s", ReadWhole(SharedPath("data/belgium_round1.csv")),
         {"--budget", "9000", "--sensitivity", "154/181", "--specificity", "322/326",
          "--overall-margin", "1%"});
  const json status = Json(at_, {"status", "s"});
  EXPECT_NEAR(status["overall"]["outcomes"][0]["estimate"], 0.0187, 5e-5);  // rgStandardized.
  EXPECT_NEAR(status["overall"]["outcomes"][0]["apparent_estimate"], 0.0279915567, 1e-9);
  EXPECT_EQ(status["forecast"]["budget_needed"], nullptr);
  EXPECT_THAT(status["notes"][0].get<std::string>(),
              HasSubstr("No number of tests can meet 1 target"));
  EXPECT_GT(Json(at_, {"next", "s", "--size", "5000"})["lambda"], 1);
  at_.Ok({"study", "update", "s", "--overall-margin", "2%"});
  EXPECT_EQ(Json(at_, {"status", "s"})["forecast"]["meets_targets"], true);
}

TEST_F(Designs, PlansAreTheTextbookSampleSizes) {
  const std::string one = "category,population,prevalence\na,1000,0.5\n";
  EXPECT_EQ(Plan(one, {"--fpc"})["budget_needed"], 278);        // 384.15 / (1 + 384.15 / 1000).
  EXPECT_EQ(Plan(one, {"--deff", "2"})["budget_needed"], 769);  // 2 × 384.15.
  EXPECT_EQ(Plan(one, {"--sensitivity", "90%", "--specificity", "90%"})["budget_needed"],
            601);  // 384.15 / 0.8².
  EXPECT_EQ(Plan("category,population,prevalence\na,1e6,0.03\n", {"--cv", "20%"})["budget_needed"],
            809);  // 0.97 / (0.03 × 0.2²).
  EXPECT_EQ(Plan("category,population,cost\na,1e6,2.5\nb,1e6,10\n", {})["budget_needed"],
            4813);  // 385 × 12.5.
}

TEST_F(Designs, MoneyIsNeverOverspentAndGoesWhereTestsAreCheap) {
  Create("s", "category,population,cost\nnear,5000,0.1\nfar,5000,0.9\n",
         {"--budget", "200", "--overall-margin", "1%"});
  const json batch = Json(at_, {"next", "s", "--size", "120"});
  EXPECT_THAT(Column(batch, "tests"), ElementsAre(300, 100));  // As 1/√cost.
  EXPECT_EQ(batch["cost"], 120);
  EXPECT_EQ(batch["budget_left"], 80);
  EXPECT_THAT(at_.Ok({"next", "s", "--size", "500"}), HasSubstr("tests costing 80\n"));
  EXPECT_THAT(at_.Allot({"next", "s"}).err, HasSubstr("0 are spent and 200 pending"));
  at_.Ok({"batch", "close", "s", "1"});
  EXPECT_EQ(Json(at_, {"status", "s"})["budget_left"], 120);
  EXPECT_THAT(at_.Ok({"export", "s", "batches"}), HasSubstr(",cost\n"));
  at_.Ok({"verify"});
}

TEST_F(Designs, ARoundLearnsFromTheLastAndReportsOnlyItsOwnResults) {
  const std::string header = "category,population,tested,positive\n";
  Create("old", header + "a,9000,80,48\nb,9000,400,4\nc,9000,0,0\n", {"--budget", "2000"});
  Create("new", header + "c,9000,,\nb,9000,,\na,9000,,\n", {"--budget", "2000", "--after", "old"});
  const std::vector<long> tests = Column(Json(at_, {"next", "new"}), "tests");
  EXPECT_GT(tests[2], 1.5 * tests[1]);  // A cold start splits evenly.
  EXPECT_EQ(Json(at_, {"status", "new"})["categories"][2]["outcomes"][0]["estimate"], nullptr);

  at_.Ok({"batch", "close", "new", "1"});
  at_.Ok({"upload", "new", File("category,tested,positive\na,70,56\nc,10,10\n")});
  json status = Json(at_, {"status", "new"});
  // Newcombe (1998), example (a), method 10: 56/70 - 48/80.
  const json a = status["categories"][2]["outcomes"][0];
  EXPECT_EQ(a["estimate"], 0.8);
  EXPECT_NEAR(a["change_lower"], 0.0524, 5e-5);
  EXPECT_NEAR(a["change_upper"], 0.3339, 5e-5);
  EXPECT_NEAR(status["overall"]["outcomes"][0]["change"], 0.2, 1e-12);  // Only a is in both.

  // Late results of the old round move the change, and no batch.
  at_.Ok({"upload", "old", File("id,category,result\n1,c,positive\n")});
  EXPECT_NEAR(Json(at_, {"status", "new"})["overall"]["outcomes"][0]["change"], 0.1, 1e-12);
  at_.Ok({"study", "update", "new", "--categories", File("category,population\nd,10\n")});
  EXPECT_EQ(Json(at_, {"study", "show", "new"})["categories"][2]["earlier_counts"], json({48, 32}));
  at_.Ok({"verify"});

  const std::string secret =
      Json(at_, {"token", "create", "t", "--role", "coordinator", "--study", "new"})["secret"];
  EXPECT_THAT(at_.Allot({"study", "create", "new", File(header + "a,9,,\n"), "--budget", "9",
                         "--after", "old"},
                        {"ALLOT_TOKEN=" + secret})
                  .err,
              HasSubstr("for study new only"));
}

TEST_F(Designs, ACensusHasNoSamplingError) {
  Create("s", "category,population,tested,positive\na,50,50,5\nb,100,50,25\n",
         {"--budget", "200", "--fpc"});
  const json status = Json(at_, {"status", "s"});
  ExpectFigures(status["categories"][0]["outcomes"][0], {0.1, 0.1, 0.1}, 0);
  // Half of b is tested, so its interval is that of 50 in 100.
  ExpectFigures(status["categories"][1]["outcomes"][0], {0.5, 0.3983, 0.6017}, 5e-5);
  EXPECT_THAT(Column(Json(at_, {"next", "s", "--size", "100"}), "tests"), ElementsAre(0, 50));
}

TEST_F(Designs, ThatMakeNoSenseAreRefusedWithTheReason) {
  const std::string cells = "province,age,weight\na,x,1\na,y,1\n";
  const std::string people = "category,population\na,100\n";
  const std::vector<std::tuple<std::string, Deployment::Words, std::string>> cases = {
      {cells, {"--by", "province,age", "--group-margin", "sex=2%"}, "no such column"},
      {cells, {"--by", "province,age", "--group-margin", "2%"}, "names no column"},
      {cells, {"--by", "age", "--group-margin", "age=2%"}, "not a group"},
      {cells, {"--by", "province,age", "--fpc"}, "needs each category's population"},
      {people, {"--fpc", "--sensitivity", "90%"}, "errs even in a census"},
      {people, {"--sensitivity", "40%", "--specificity", "60%"}, "no better than a guess"},
      {people, {"--sensitivity", "181/154"}, "found right, of those tried"},
      {people, {"--outcomes", "a,b,c", "--specificity", "99%"}, "two outcomes"},
      {people, {"--outcomes", "a,b,c", "--cv", "20%"}, "relative to one prevalence"},
      {people, {"--cv", "20%", "--margin", "3%"}, "the same target"},
      {people, {"--cv", "20%"}, "Add a prevalence column"},
      {people, {"--deff", "0.5"}, "design effect is 0.5"},
      {"category,population,cost\na,9,1\nb,9,\n", {}, "there is no cost"}};
  for (auto [categories, flags, reason] : cases) {
    flags.insert(flags.begin(), {"plan", File(categories)});
    EXPECT_THAT(at_.Allot(flags), Refused(2, reason));
  }
}

TEST_F(Designs, TheForecastSaysWhatReallyStandsInTheWay) {
  Create("prior", "category,population,prior_low,prior_high,tested,positive\na,9000,1%,2%,100,50\n",
         {"--budget", "150"});
  const json status = Json(at_, {"status", "prior"});
  EXPECT_NEAR(status["categories"][0]["margin"], 0.5 - 0.3983,
              1e-4);  // The exact limit for 50 of 100.
  EXPECT_THAT(status["notes"][0].get<std::string>(), HasSubstr("contradict the stated prior"));
  at_.Ok({"study", "close", "prior"});
  EXPECT_EQ(Json(at_, {"status", "prior"})["categories"][0]["forecast_margin"],
            status["categories"][0]["margin"]);

  Create("barred", "category,population,maximum\na,9000,\nb,9000,0\n", {"--budget", "900"});
  EXPECT_EQ(Json(at_, {"status", "barred"})["forecast"]["bottleneck"], "b");
  EXPECT_THAT(at_.Allot({"plan", File("category,population\na,100\n")}).err,
              HasSubstr("more tests than its population of 100"));

  Create("over", "category,population,tested,positive\na,400,500,250\n", {"--budget", "900"});
  const Outcome over = at_.Allot({"status", "over"});
  EXPECT_THAT(over.out, HasSubstr("Every target is met"));
  EXPECT_THAT(over.err, HasSubstr("more results than people"));
}

TEST_F(Designs, AreUnseenByAStudyThatUsesNone) {
  Create("s", "category,population,tested,positive\na,500,1,0\nb,900,50,25\n", {"--budget", "200"});
  const std::string shown = at_.Ok({"next", "s"}) + at_.Ok({"status", "s"}) +
                            at_.Ok({"study", "show", "s"}) + at_.Ok({"export", "s"}) +
                            at_.Ok({"export", "s", "batches"});
  for (const char* word : {"roup", "Gap", "cost", "money", "apparent", "change", "effect"}) {
    EXPECT_THAT(shown, Not(HasSubstr(word)));
  }
}

}  // namespace
}  // namespace allot
