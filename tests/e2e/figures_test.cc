// What a statistician sees on the screen agrees with its neighbours, and with R.
#include <fmt/format.h>

#include "tests/e2e/cli.h"

namespace allot {
namespace {

class Figures : public testing::Test {
 protected:
  using json = nlohmann::json;

  // Creates the study from a file of categories, and returns its status.
  json Start(const std::string& study, const std::string& categories, Deployment::Words flags) {
    flags.insert(flags.begin(),
                 {"study", "create", study, at_.folder().Write("in.csv", categories)});
    at_.Ok(flags);
    return Status(study);
  }

  json Status(const std::string& study) { return Json(at_, {"status", study}); }

  void Upload(const std::string& study, const std::string& results) {
    at_.Ok({"upload", study, at_.folder().Write("results.csv", results), "--new-counts"});
  }

  static const json& Overall(const json& status) { return status["overall"]["outcomes"][0]; }

  static double HalfWidth(const json& domain) {
    const json& outcome = domain["outcomes"][0];
    return (outcome["upper"].get<double>() - outcome["lower"].get<double>()) / 2;
  }

  Deployment at_;
};

// Made up. Small cells would all be pooled towards 6%, though one region is at 2% and one at 16%.
TEST_F(Figures, AGroupsMarginIsHalfItsIntervalAndItsForecastIsAtItsOwnLevel) {
  std::string cells = "region,age,population,tested,positive\n";
  for (int age = 0; age < 20; ++age) {
    cells += fmt::format("high,{0},9000,12,{1}\nlow,{0},9000,12,{2}\nmiddle,{0},9000,12,{3}\n", age,
                         1 + age % 3, age % 5 == 0 ? 1 : 0, age % 2);
  }
  const json status =
      Start("s", cells, {"--by", "region,age", "--budget", "800", "--group-margin", "region=3%"});
  for (const json& group : status["groups"]) EXPECT_DOUBLE_EQ(group["margin"], HalfWidth(group));
  EXPECT_EQ(status["groups"][0]["met"], false);
  EXPECT_EQ(status["groups"][1]["met"], true);
  EXPECT_EQ(status["forecast"]["bottleneck"], "region=high");
  EXPECT_GT(status["groups"][0]["forecast_margin"], 0.8 * HalfWidth(status["groups"][0]));

  const json next = Json(at_, {"next", "s", "--preview"});
  for (int g = 0; g < 3; ++g) {
    EXPECT_NEAR(next["groups"][g]["margin"], status["groups"][g]["margin"], 1e-12);
  }
  const std::string text = at_.Ok({"status", "s"});
  EXPECT_LT(text.find("Overall"), text.find("region=high"));
  EXPECT_LT(text.find("region=high"), text.find("high|0"));
}

TEST_F(Figures, InBelgiumLiegeMissesTheTargetThatItsIntervalMisses) {
  SKIP_WITHOUT_SHARED();
  Start("be", ReadWhole(SharedPath("data/belgium_cells.csv")),
        {"--by", "province,age,sex", "--budget", "9000", "--group-margin", "province=3%"});
  at_.Ok({"upload", "be", SharedPath("data/belgium_samples.csv"), "--where", "collection_round=3",
          "--column", "result=igg_cat", "--column", "age=age_cat"});
  const json status = Status("be");
  const auto liege = std::ranges::find_if(
      status["groups"], [](const json& group) { return group["group"] == "Liege"; });
  EXPECT_GT((*liege)["margin"], (0.1546 - 0.0698) / 2 - 1e-4);
  EXPECT_EQ((*liege)["met"], false);
}

TEST_F(Figures, NoTargetIsMetBesideAnIntervalThatIsTooWide) {
  const json status = Start("s", "category,weight,tested,positive\na,1,69,0\nb,1,69,0\n",
                            {"--budget", "138", "--margin", "2%"});
  EXPECT_NEAR(status["categories"][0]["margin"], (1 - std::pow(0.025, 1.0 / 69)) / 2, 1e-12);
  EXPECT_EQ(status["categories"][0]["met"], false);
  EXPECT_EQ(status["forecast"]["meets_targets"], false);
  EXPECT_THAT(at_.Ok({"status", "s"}), testing::HasSubstr("Not on track"));

  at_.Ok({"study", "update", "s", "--margin", "2.7%"});
  EXPECT_THAT(at_.Ok({"status", "s"}), testing::HasSubstr("Every target is met"));
}

TEST_F(Figures, ANewStudyIsTooEarlyToJudge) {
  const json status = Start("s", "category,weight\na,1\nb,2\n", {"--budget", "300"});
  EXPECT_EQ(status["forecast"]["verdict"], "VERDICT_TOO_EARLY");
  EXPECT_EQ(status["forecast"]["budget_needed"], nullptr);
  EXPECT_THAT(at_.Ok({"status", "s"}), testing::HasSubstr("Too early to say"));
}

TEST_F(Figures, OneMoreResultAmongCategoriesOfOneHardlyMovesTheInterval) {
  std::string categories = "category,weight,tested,positive\n";
  for (int k = 0; k < 220; ++k) categories += fmt::format("c{},1,1,{}\n", k, k < 11 ? 1 : 0);
  const json before = Overall(Start("s", categories, {"--budget", "1000"}));
  Upload("s", "category,tested,positive\nc100,1,0\n");
  const json after = Overall(Status("s"));
  for (const json& outcome : {before, after}) {
    EXPECT_NEAR(outcome["lower"], 0.0252, 5e-4);  // binom.test(11, 220) in R.
    EXPECT_NEAR(outcome["upper"], 0.0877, 5e-4);
  }
  EXPECT_NEAR(after["plain_upper"], 0.0877, 5e-4);
}

TEST_F(Figures, APositiveNeverLowersTheUpperLimit) {
  const json before = Overall(
      Start("s", "category,weight,tested,positive\na,1,20,0\nb,1,500,0\n", {"--budget", "1000"}));
  // Half of the exact limit for 0 of 20 is 8.4%.
  EXPECT_GT(before["upper"], 0.084);
  Upload("s", "category,tested,positive\nb,1,1\n");
  EXPECT_GT(Overall(Status("s"))["upper"], before["upper"]);
}

TEST_F(Figures, FewerPositivesThanFalseOnesStillLeaveAnInterval) {
  const json status = Start("s", "category,weight,tested,positive\na,1,400,0\n",
                            {"--budget", "1000", "--sensitivity", "90%", "--specificity", "99%"});
  // The prevalence at which 400 negatives are 2.5% as likely as they are with nobody infected.
  const double limit = 0.99 * (1 - std::pow(0.025, 1.0 / 400)) / 0.89;
  EXPECT_NEAR(status["categories"][0]["outcomes"][0]["upper"], limit, 1e-9);
  EXPECT_NEAR(Overall(status)["upper"], limit, 1e-9);
}

TEST_F(Figures, AChangeNeverSetsAnAdjustedFigureAgainstAnUnadjustedOne) {
  const std::string same = "category,weight,tested,positive\na,1,500,50\n";
  Start("one", same, {"--budget", "1000"});
  const json status =
      Start("two", same,
            {"--budget", "1000", "--after", "one", "--sensitivity", "80%", "--specificity", "95%"});
  EXPECT_NEAR(Overall(status)["change"], 0, 1e-12);
  EXPECT_THAT(status["notes"].dump(), testing::HasSubstr("Only this round states"));
}

TEST_F(Figures, ATinyCategoryThatCannotBeTestedBlanksNothing) {
  const json status = Start("s",
                            "category,population,maximum,tested,positive\n"
                            "a,600000,,400,30\nb,400000,,300,40\ntiny,60,0,0,0\n",
                            {"--budget", "5000", "--overall-margin", "1%"});
  EXPECT_DOUBLE_EQ(status["overall"]["margin"], HalfWidth(status["overall"]));
  EXPECT_LT(status["overall"]["forecast_margin"], 0.01);
  EXPECT_EQ(status["forecast"]["verdict"], "VERDICT_ON_TRACK");
  EXPECT_LT(Json(at_, {"next", "s"})["overall_margin_after"], status["overall"]["margin"]);
}

TEST_F(Figures, TheSameLedgerGivesTheSameForecastAndMarksWhatIsUnsure) {
  const std::string categories = "category,weight,tested,positive\na,1,12,3\nb,5,300,40\n";
  const json first = Start("one", categories, {"--budget", "900"});
  EXPECT_EQ(Start("two", categories, {"--budget", "900"})["forecast"], first["forecast"]);
  EXPECT_EQ(first["categories"][0]["outcomes"][0]["reliable"], false);
  EXPECT_THAT(at_.Ok({"status", "one"}),
              testing::AllOf(testing::HasSubstr("25.00%*"), testing::HasSubstr("13.33% ")));
  EXPECT_THAT(at_.Ok({"status", "one", "--posterior"}), testing::HasSubstr("model-based"));
  EXPECT_THAT(at_.Ok({"export", "one"}), testing::HasSubstr("reliable,posterior_alpha"));
}

TEST_F(Figures, ThePlannedBudgetKeepsItsTextbookFigureAndAllowsForMore) {
  const std::string file =
      at_.folder().Write("guess.csv", "category,weight,prevalence\na,1,10%\nb,1,10%\n");
  const json plan = Json(at_, {"plan", file, "--margin", "3%"});
  EXPECT_EQ(plan["budget_needed"], 770);  // Twice 1.96² × 0.1 × 0.9 / 0.03², rounded up.
  EXPECT_GT(plan["budget_to_allow"], 850);
  EXPECT_LT(plan["budget_to_allow"], 1150);
}

// The cells are made up. The figures are from R's survey 4.1.1: svyciprop(method = "beta") on each
// group's rows, with each cell a stratum. No cell is thin, so allot's own limits equal them too.
TEST_F(Figures, OfGroupsAndOverallAreThoseOfR) {
  const json status = Start("s",
                            "region,sex,population,tested,positive\n"
                            "North,f,52000,410,31\nNorth,m,48000,365,44\nSouth,f,21000,190,58\n"
                            "South,m,23000,120,19\nWest,f,7000,260,17\nWest,m,9000,233,102\n",
                            {"--by", "region,sex", "--budget", "2000"});
  const std::vector<std::array<double, 3>> from_r = {
      {0.0971800869, 0.0772370759, 0.1202501240}, {0.2284589314, 0.1831749100, 0.2789501573},
      {0.2748504044, 0.2370100468, 0.3152553610}, {0.1349990743, 0.1116721556, 0.1611547880},
      {0.1670985275, 0.1394218226, 0.1977894318}, {0.1510488009, 0.1327846014, 0.1707731854}};
  for (std::size_t i = 0; i < from_r.size(); ++i) {
    const json& outcome = i < 5 ? status["groups"][i]["outcomes"][0] : Overall(status);
    for (const std::string kind : {"", "plain_"}) {
      EXPECT_NEAR(outcome[kind + "estimate"], from_r[i][0], 1e-9);
      EXPECT_NEAR(outcome[kind + "lower"], from_r[i][1], 1e-9);
      EXPECT_NEAR(outcome[kind + "upper"], from_r[i][2], 1e-9);
    }
  }
}

TEST_F(Figures, TheManualsLinesOfRReproduceTheEstimatesFromTheExport) {
  Start("survey", "region,sex,population\nN,f,9000\nN,m,7000\nS,f,3000\nS,m,1000\n",
        {"--by", "region,sex", "--budget", "900", "--margin", "5%", "--overall-margin", "3%"});
  for (int number = 1; number <= 3; ++number) {
    const json batch = Json(at_, {"next", "survey", "--size", "200"});
    std::string counts = "category,tested,positive\n";
    for (int k = 0; k < 4; ++k) {
      const long tests = batch["categories"][k]["tests"];
      counts += fmt::format("{},{},{}\n", batch["categories"][k]["category"].get<std::string>(),
                            tests, tests * (k + number) / 25);
    }
    Upload("survey", counts);
  }
  Upload("survey", "id,category,result\nA,N|f,void\nB,S|m,positive\n");
  at_.Ok({"export", "survey", "results", "--output", "results.csv"});

  const std::string script =
      LinesOfR("docs/publishing.md") + "cat(format(c(overall, by_region), digits = 15), '\\n')";
  const Outcome ran =
      Process({"Rscript", at_.folder().Write("check.R", script)}, at_.folder().path()).Wait();
  ASSERT_EQ(ran.exit, 0) << ran.err;
  std::istringstream figures(ran.out.substr(ran.out.rfind('\n', ran.out.size() - 2) + 1));
  const json status = Status("survey");
  EXPECT_NE(Overall(status)["estimate"], Overall(status)["plain_estimate"]);
  for (const json& domain : {status["overall"], status["groups"][0], status["groups"][1]}) {
    double figure = -1;
    figures >> figure;
    EXPECT_NEAR(figure, domain["outcomes"][0]["estimate"], 1e-12);
  }

  Start("copy", "region,sex,population\nN,f,9000\nN,m,7000\nS,f,3000\nS,m,1000\n",
        {"--by", "region,sex", "--budget", "900"});
  at_.Ok({"upload", "copy", "results.csv"});
  EXPECT_EQ(Overall(Status("copy"))["estimate"], Overall(status)["plain_estimate"]);
}

}  // namespace
}  // namespace allot
