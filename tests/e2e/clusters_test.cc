// Cluster studies from the command line: real surveys against R, and the manual's own page.
#include <fmt/format.h>

#include <map>
#include <sstream>

#include "tests/e2e/cli.h"
#include "tests/support/json_lines.h"

namespace allot {
namespace {

using testing::HasSubstr;

class ClusterSurveys : public testing::Test {
 protected:
  using json = nlohmann::json;

  // The status of a study that holds the survey of `whole`, a case that is of all its strata.
  json StatusOfSurvey(const json& whole) {
    const std::string file = whole["file"];
    const std::string outcome = whole["outcome"];
    const std::string study = file.substr(0, file.find('_')) + "-" + outcome;
    std::string strata = "category,weight\n";
    for (const auto& [name, size] : whole["stratum_sizes"].items()) {
      strata += fmt::format("{},{}\n", name, size.get<double>());
    }
    at_.Ok({"study", "create", study, Write("strata.csv", strata), "--budget", "6000",
            "--cluster-size", "30"});
    at_.Ok({"upload", study, SharedPath("data") / file, "--column", "result=" + outcome});
    return Json(at_, {"status", study});
  }

  std::string Write(const std::string& name, const std::string& text) {
    return at_.folder().Write(name, text);
  }

  // Runs the R of the manual on results.csv, and holds its figures against the study's.
  void ExpectRAgrees(const std::string& study) {
    const std::string script = LinesOfR("docs/households.md") + R"(
      capital <- svyciprop(~positive, subset(design, category == "Capital"), method = "beta")
      cat(format(c(coef(overall), confint(overall), deff(effect), coef(capital), confint(capital)),
                 digits = 15)))";
    const Outcome ran = Process({"Rscript", Write("check.R", script)}, at_.folder().path()).Wait();
    ASSERT_EQ(ran.exit, 0) << ran.err;
    const json status = Json(at_, {"status", study});
    const json& overall = status["overall"]["outcomes"][0];
    const json& capital = status["categories"][0]["outcomes"][0];
    const std::vector<double> expected = {
        overall["estimate"],    overall["plain_lower"],
        overall["plain_upper"], status["overall"]["design_effect"],
        capital["estimate"],    capital["plain_lower"],
        capital["plain_upper"]};
    std::istringstream figures(ran.out);
    EXPECT_THAT(std::vector<double>(std::istream_iterator<double>(figures), {}),
                testing::Pointwise(testing::DoubleNear(1e-8), expected));
  }

  Deployment at_;
  const std::string regions_ = SourcePath("examples/regions.csv");
};

TEST_F(ClusterSurveys, ThreeRealSurveysGiveWhatRGives) {
  SKIP_WITHOUT_SHARED();
  const std::vector<json> cases = ReadJsonLines(SharedPath("cases/clusters.jsonl"));
  std::map<json, json> statuses;
  for (const json& one : cases) {
    if (!one.contains("stratum"))
      statuses[json::array({one["file"], one["outcome"]})] = StatusOfSurvey(one);
  }
  ASSERT_GT(cases.size(), 100);
  for (const json& one : cases) {
    SCOPED_TRACE(one["case"]);
    const json& status = statuses.at(json::array({one["file"], one["outcome"]}));
    json domain = status["overall"];
    for (const json& category : status["categories"]) {
      if (category["category"] == one.value("stratum", "")) domain = category;
    }
    const json& expected = one["expected"];
    const json& outcome = domain["outcomes"][0];
    const std::string kind = one.contains("stratum") ? "" : "plain_";
    EXPECT_EQ(domain["tested"], expected["n"]);
    EXPECT_EQ(domain["clusters"], expected["clusters"]);
    EXPECT_EQ(outcome["count"], expected["positive"]);
    EXPECT_NEAR(domain["design_effect"], expected["deff"], 1e-7);
    EXPECT_NEAR(outcome["estimate"], expected["estimate"], 1e-7);
    EXPECT_NEAR(outcome[kind + "lower"], expected["lower_capped"], 1e-7);
    EXPECT_NEAR(outcome[kind + "upper"], expected["upper_capped"], 1e-7);
    EXPECT_TRUE(expected["df"] >= 8 || outcome["reliable"] == false);
  }
}

TEST_F(ClusterSurveys, TheManualsCommandsRunAndPrintWhatItShows) {
  std::filesystem::create_directory_symlink(SourcePath("examples"),
                                            at_.folder().path() / "examples");
  std::istringstream page(ReadWhole(SourcePath("docs/households.md")));
  std::string script = fmt::format("set -eo pipefail; PATH={}:$PATH\n",
                                   std::filesystem::path(Program("allot")).parent_path().string());
  std::vector<std::string> shown;
  std::string block;
  for (std::string line; std::getline(page, line);) {
    if (line.starts_with("```")) {
      block = line.substr(3);
    } else if (block == "sh") {
      script += line + "\n";
    } else if (block == "text") {
      shown.push_back(line);
    }
  }
  const Outcome ran = Process({"bash", Write("page.sh", script)}, at_.folder().path(),
                              {"ALLOT_SERVER=" + at_.address()})
                          .Wait();
  ASSERT_EQ(ran.exit, 0) << ran.err;
  ASSERT_GT(shown.size(), 5);
  for (const std::string& line : shown) EXPECT_THAT(ran.out, HasSubstr(line));
  EXPECT_THAT(ran.out, HasSubstr("in 5 waves, no budget is likely to meet the target of \"Isl"));
  ExpectRAgrees("villages");
}

TEST_F(ClusterSurveys, RReproducesWeightedCountsInUnevenWavesFromTheExport) {
  const std::string regions = Write("two.csv", "category,population\nCapital,90000\nCoast,30000\n");
  at_.Ok(
      {"study", "create", "s", regions, "--budget", "600", "--cluster-size", "10", "--waves", "3"});
  for (int wave = 1; wave <= 3; ++wave) {
    const json batch = Json(at_, {"next", "s"});
    std::string rows = "category;Cluster ID;weight;tested;positive;void\n";
    for (const json& line : batch["categories"]) {
      const std::string name = line["category"];
      for (int i = 0; i < line["clusters"]; ++i) {
        const int positive = i * i * wave % 7;
        rows += fmt::format("{0};{0}-{1}-{2};{3},5;{4};{5};0\n", name, wave, i, 1 + i % 4,
                            7 + i % 6, positive);
      }
    }
    at_.Ok({"upload", "s", Write("counts.csv", rows)});
  }
  at_.Ok({"export", "s", "results", "--output", "results.csv"});
  ExpectRAgrees("s");
  EXPECT_EQ(Json(at_, {"upload", "s", "results.csv"})["added"], 0);
}

TEST_F(ClusterSurveys, AWaveOfFewClustersIsMarkedAsUnsure) {
  const std::string regions = Write("one.csv", "category,population\nCapital,90000\n");
  at_.Ok(
      {"study", "create", "s", regions, "--budget", "600", "--cluster-size", "50", "--waves", "2"});
  for (int wave = 1; wave <= 2; ++wave) {
    at_.Ok({"next", "s"});
    std::string rows = "category,cluster,tested,positive\n";
    for (int i = 0; i < 6; ++i)
      rows += fmt::format("Capital,v{}-{},50,{}\n", wave, i, 15 + i % 2 * 10);
    at_.Ok({"upload", "s", Write("counts.csv", rows)});
  }
  // Twelve clusters are enough for the whole, and six are too few for a wave.
  EXPECT_THAT(at_.Ok({"status", "s"}),
              testing::AllOf(testing::ContainsRegex("Overall[^*]*40.00% "),
                             testing::ContainsRegex("120 +40.00%\\*"), HasSubstr("* marks")));
}

TEST_F(ClusterSurveys, FilesNameTheirClustersOrAreToldHow) {
  at_.Ok({"study", "create", "s", regions_, "--budget", "2000", "--cluster-size", "4"});
  const std::string visits =
      Write("visits.csv",
            "id,category,village,household,weight\n"
            "a,Coast,1,1,2.5\nb,Coast,1,2,1\nc,Coast,2,1,1\nd,Valley,3,1,1\n");
  EXPECT_THAT(at_.Allot({"collect", "s", visits}).err, HasSubstr("--column cluster=village"));
  EXPECT_THAT(at_.Allot({"collect", "s", visits, "--column", "cluster=household"}).err,
              HasSubstr(R"(visits.csv:5: cluster "1" is in both "Coast" and "Valley")"));
  at_.Ok({"collect", "s", visits, "--column", "cluster=village,household"});
  at_.Ok({"upload", "s", Write("lab.csv", "barcode,result\na,pos\nb,neg\nc,neg\n")});
  const json coast = Json(at_, {"status", "s"})["categories"][1];
  EXPECT_EQ(coast["clusters"], 3);
  EXPECT_NEAR(coast["outcomes"][0]["estimate"], 2.5 / 4.5, 1e-12);
  at_.Ok({"export", "s", "collections", "--output", "again.csv"});
  EXPECT_THAT(ReadWhole(at_.folder().path() / "again.csv"), HasSubstr(",1/1,2.5"));
  EXPECT_EQ(Json(at_, {"collect", "s", "again.csv"})["known"], 4);
}

TEST_F(ClusterSurveys, APlanGrowsWithTheCorrelationAndTheCostOfAVisit) {
  const std::string one = Write("one.csv", "category,population,prevalence\nA,1000000,50%\n");
  const auto plan = [&](const std::string& file, const std::string& correlation) {
    return Json(at_,
                {"plan", file, "--margin", "5%", "--cluster-size", "10", "--icc", correlation});
  };
  // 384.1 people one by one, times the design effect, in whole clusters.
  EXPECT_EQ(plan(one, "0")["budget_needed"], 390);
  EXPECT_EQ(plan(one, "0.1")["budget_needed"], 730);
  EXPECT_GT(plan(one, "0.1")["budget_to_allow"], 730);
  const std::string dear =
      Write("dear.csv", "category,population,prevalence,cost,visit_cost\nA,1000000,50%,2,100\n");
  EXPECT_EQ(plan(dear, "0.1")["budget_needed"], 73 * 120);
  EXPECT_THAT(at_.Allot({"plan", one, "--icc", "0.1"}).err, HasSubstr("--cluster-size"));
  EXPECT_THAT(
      at_.Allot({"simulate", one, "--budget", "500", "--cluster-size", "4", "--deff", "5"}).err,
      HasSubstr("--icc"));
}

}  // namespace
}  // namespace allot
