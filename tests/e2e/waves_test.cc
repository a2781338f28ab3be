// Prevalence that moves: the warning, and a study in waves from its plan to its figures in R.
#include <fmt/format.h>

#include <sstream>

#include "tests/e2e/cli.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using testing::HasSubstr;

class MovingPrevalence : public testing::Test {
 protected:
  using json = nlohmann::json;

  // Samples the batch for a region. Returns its results, with prevalence rising by the wave.
  std::string Fieldwork(const std::string& region) {
    const json batch =
        Json(at_, {"next", "survey", "--site", region, "--only", "region=" + region});
    std::string rows = "id,category,result,site\n";
    for (const json& line : batch["categories"]) {
      const double rate = (region == "N" ? 0.12 : 0.05) * batch["wave"].get<int>();
      for (long i = 0; i < line["tests"]; ++i) {
        const char* const result = draws_.Chance(rate) ? "positive" : "negative";
        rows += fmt::format("s{},{},{},{}\n", ++samples_, line["category"].get<std::string>(),
                            draws_.Chance(0.05) ? "void" : result, region);
      }
    }
    return rows;
  }

  void Upload(const std::string& rows) {
    at_.Ok({"upload", "survey", at_.folder().Write("lab.csv", rows)});
  }

  Deployment at_;
  const std::string categories_ = at_.folder().Write(
      "cells.csv", "region,sex,population\nN,f,90000\nN,m,70000\nS,f,30000\nS,m,10000\n");
  Draws draws_{1};
  int samples_ = 0;
};

TEST_F(MovingPrevalence, RReproducesAStudyInWavesFromItsExport) {
  at_.Ok({"study", "create", "survey", categories_, "--by", "region,sex", "--budget", "1800",
          "--margin", "5%", "--group-margin", "region=3%", "--waves", "3"});
  Upload(Fieldwork("N"));
  EXPECT_THAT(at_.Allot({"next", "survey", "--only", "region=N"}).err, HasSubstr("wave next"));
  const std::string late = Fieldwork("S");
  for (int wave = 2; wave <= 3; ++wave) {
    EXPECT_THAT(at_.Ok({"wave", "next", "survey"}), HasSubstr(fmt::format("Wave {} of 3", wave)));
    Upload(Fieldwork("N"));
    const std::string rows = Fieldwork("S");
    if (wave == 2) Upload(late);
    Upload(rows);
  }
  at_.Ok({"verify", "survey"});
  at_.Ok({"export", "survey", "results", "--output", "results.csv"});

  const std::string script = LinesOfR("docs/waves.md") + R"(
    cat(format(c(coef(overall), confint(overall), coef(by_region), coef(by_sex),
                 coef(by_wave)), digits = 15)))";
  const Outcome ran =
      Process({"Rscript", at_.folder().Write("check.R", script)}, at_.folder().path()).Wait();
  ASSERT_EQ(ran.exit, 0) << ran.err;
  const json status = Json(at_, {"status", "survey"});
  const json& overall = status["overall"]["outcomes"][0];
  std::vector<double> expected = {overall["estimate"], overall["plain_lower"],
                                  overall["plain_upper"]};
  for (const char* const list : {"groups", "waves"}) {
    for (const json& part : status[list]) expected.push_back(part["outcomes"][0]["estimate"]);
  }
  std::istringstream figures(ran.out);
  EXPECT_THAT(std::vector<double>(std::istream_iterator<double>(figures), {}),
              testing::Pointwise(testing::DoubleNear(1e-8), expected));
  EXPECT_EQ(status["drift"]["detected"], true);
  EXPECT_THAT(at_.Ok({"status", "survey"}), HasSubstr("the mean over the waves"));
  EXPECT_THAT(at_.Ok({"export", "survey", "waves"}), HasSubstr("\n3,region,S,positive,"));

  const json again = Json(at_, {"upload", "survey", "results.csv"});
  EXPECT_EQ(again["known"], samples_);
}

TEST_F(MovingPrevalence, PlanAndSimulateTakeWavesAndRefuseTooMany) {
  const std::string spread = SourcePath("examples/scenarios/spread.csv");
  EXPECT_THAT(at_.Ok({"plan", spread, "--margin", "4%", "--waves", "5"}), HasSubstr("5 waves of"));
  EXPECT_EQ(Json(at_, {"plan", spread, "--size", "100", "--waves", "5"})["wave"], 1);
  for (const std::string command : {"plan", "simulate"}) {
    EXPECT_THAT(at_.Allot({command, spread, "--budget", "95", "--waves", "10"}).err,
                HasSubstr("--waves 9"));
  }
  const auto simulate = [&](Deployment::Words flags) {
    flags.insert(flags.begin(), {"simulate", spread, "--budget", "3000", "--size", "300", "--trend",
                                 "2", "--strategy", "tuned", "--runs", "200"});
    return Json(at_, flags)["strategies"][0];
  };
  const json adaptive = simulate({});
  EXPECT_GT(adaptive["drift_detected"], 0.95);
  EXPECT_LT(adaptive["category_coverage"], 0.91);
  const json waves = simulate({"--waves", "10"});
  EXPECT_GT(waves["category_coverage"], 0.91);
  EXPECT_LT(std::abs(waves["bias"].get<double>()), 3 * waves["bias_error"].get<double>());
}

TEST_F(MovingPrevalence, IsNoticedInRoundFourOfEnglandsSurvey) {
  SKIP_WITHOUT_SHARED();
  const std::string weekly = SharedPath("data/england_weekly.csv");
  std::string regions = "category,population\n";
  std::istringstream lines(ReadWhole(weekly));
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with("4,1,")) continue;
    const std::size_t start = line.find(',', 4) + 1;
    regions += line.substr(start, line.find(',', line.find(',', start) + 1) - start) + "\n";
  }
  at_.Ok({"study", "create", "react", at_.folder().Write("regions.csv", regions), "--budget",
          "200000"});
  at_.Ok({"upload", "react", weekly, "--where", "round=4", "--column", "category=region",
          "--column", "date=start"});
  EXPECT_THAT(at_.Allot({"status", "react"}).err, HasSubstr("Prevalence has risen"));
  const json periods = Json(at_, {"status", "react"})["drift"]["periods"];
  ASSERT_EQ(periods.size(), 3);
  EXPECT_NEAR(periods[0]["outcomes"][0]["estimate"], 0.0004656, 1e-7);
  EXPECT_NEAR(periods[2]["outcomes"][0]["estimate"], 0.0014981, 1e-7);
}

}  // namespace
}  // namespace allot
