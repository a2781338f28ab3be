// The simulator against the real server, and `allot simulate` as a coordinator uses it.
#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "core/simulation/play.h"
#include "tests/e2e/cli.h"

namespace allot {
namespace {

using nlohmann::json;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

void ExpectEstimate(const json& outcome, const std::string& prefix, const Estimate& expected) {
  EXPECT_EQ(outcome[prefix + "estimate"], expected.share);
  EXPECT_EQ(outcome[prefix + "lower"], expected.interval.lower);
  EXPECT_EQ(outcome[prefix + "upper"], expected.interval.upper);
}

class Simulator : public testing::Test {
 protected:
  Simulator() {
    Write("guess.csv", "category,population,prevalence\n<rare>&,60000,1%\ncommon,40000,30%\n");
  }

  void Write(const std::string& name, const std::string& content) {
    at_.folder().Write(name, content);
  }

  std::string Read(const std::string& name) const {
    return (std::ostringstream() << std::ifstream(at_.folder().path() / name).rdbuf()).str();
  }

  // Uploads, by sample, the results that `tallies` hold and the server does not yet.
  void CatchUp(const Design& design, std::span<const Tally> tallies) {
    sent_.resize(tallies.size(), {std::vector<Count>(design.outcomes.size())});
    std::string rows;
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      for (std::size_t l = 0; l < design.outcomes.size(); ++l) {
        for (Count& n = sent_[k].counts[l]; n < tallies[k].counts[l]; ++n) {
          rows += fmt::format("s{}-{}-{},{},{}\n", k, l, n, design.categories[k].name,
                              design.outcomes[l]);
        }
      }
    }
    if (rows.empty()) return;
    Write("lab.csv", "id,category,result\n" + rows);
    at_.Ok({"upload", "s", "lab.csv"});
  }

  Deployment at_;
  Tallies sent_;
};

class ServedStrategy : public Simulator, public testing::WithParamInterface<Strategy> {};

TEST_P(ServedStrategy, TheServerGivesTheSimulatorsBatchesAndEstimates) {
  const Scenario scenario{
      .design = {.outcomes = {"low", "high", "none"},
                 .categories = {{.name = "a", .population = 50000},
                                {.name = "b", .population = 30000, .capacity = 150},
                                {.name = "c", .population = 9000},
                                {.name = "d", .population = 2000}},
                 .budget = 2900,
                 .batch_size = 500,
                 .target = Target{Target::Kind::kMargin, 0.04},
                 .overall_target = Target{Target::Kind::kMargin, 0.015}},
      .shares = {{0.02, 0.01, 0.97}, {0.2, 0.1, 0.7}, {0.05, 0.02, 0.93}, {0.01, 0.1, 0.89}},
      .delay = 1};
  Write("c.csv", "category,population,capacity\na,50000,\nb,30000,150\nc,9000,\nd,2000,\n");
  at_.Ok({"study", "create", "s", "c.csv", "--outcomes", "low,high,none", "--budget", "2900",
          "--batch-size", "500", "--margin", "4%", "--overall-margin", "1.5%", "--bound",
          std::string(NameOf(GetParam()))});

  int batches = 0;
  const Played played =
      Player(scenario, GetParam()).Play(7, 0, [&](const BatchPlan& plan, auto tallies) {
        CatchUp(scenario.design, tallies);
        EXPECT_EQ(Column(Json(at_, {"next", "s"}), "tests"), plan.split.tests);
        ++batches;
      });
  EXPECT_EQ(batches, 6);
  CatchUp(scenario.design, played.tallies);

  // Later changes to the design do not rewrite how the batches were steered.
  at_.Ok({"study", "update", "s", "--budget", "9000", "--overall-margin", "none"});
  const json status = Json(at_, {"status", "s"});
  const Estimates& estimates = played.estimates;
  for (std::size_t l = 0; l < 3; ++l) {
    EXPECT_NE(estimates.overall.bias_corrected[l].share, estimates.overall.plain[l].share);
    ExpectEstimate(status["overall"]["outcomes"][l], "", estimates.overall.bias_corrected[l]);
    ExpectEstimate(status["overall"]["outcomes"][l], "plain_", estimates.overall.plain[l]);
    for (std::size_t k = 0; k < 4; ++k) {
      ExpectEstimate(status["categories"][k]["outcomes"][l], "", estimates.categories[k][l]);
    }
  }
  EXPECT_THAT(at_.Ok({"status", "s"}), HasSubstr("(plain)"));
}

INSTANTIATE_TEST_SUITE_P(Bounds, ServedStrategy,
                         testing::Values(Strategy::kTuned, Strategy::kPaper),
                         [](const auto& test) { return std::string(NameOf(test.param)); });

TEST_F(Simulator, DataThatNoBatchAskedForGetNoCorrection) {
  Write("c.csv", "category,population,tested,positive\na,5000,200,4\nb,5000,90,30\n");
  at_.Ok({"study", "create", "s", "c.csv", "--budget", "2000"});
  at_.Ok({"next", "s", "--size", "1000"});
  const json overall = Json(at_, {"status", "s"})["overall"]["outcomes"][0];
  for (const std::string key : {"estimate", "lower", "upper"}) {
    EXPECT_EQ(overall[key], overall["plain_" + key]);
  }
  EXPECT_THAT(at_.Ok({"status", "s"}), Not(HasSubstr("plain")));
}

TEST_F(Simulator, SaysWhatAStrategySavesAndDrawsIt) {
  // The oracle needs 1250/2387 of an equal split's tests.
  EXPECT_THAT(at_.Ok({"simulate", "guess.csv", "--budget", "2500", "--runs", "50", "--plots", "p"}),
              HasSubstr("oracle saves about 1,191 tests (48%)."));
  EXPECT_THAT(Read("p/tests.svg"), HasSubstr(">&#60;rare&#62;&#38;</text>"));
  EXPECT_THAT(Read("p/tests.svg"), HasSubstr(">2,387</text>"));
  for (const std::string name : {"p/regret.svg", "p/bounds.svg"}) {
    EXPECT_THAT(Read(name), testing::ContainsRegex("points='([0-9.]+,[0-9.]+ ){9}"));
  }
}

TEST_F(Simulator, AFinishedSurveyIsComparedWithAndWithoutTheOverallTarget) {
  // Both categories have the same variance, so only the overall target heeds their sizes.
  Write("done.csv", "category,population,tested,positive\na,90000,99,9\nb,10000,299,271\n");
  const json reply = Json(at_, {"simulate", "done.csv", "--margin", "50%", "--overall-margin", "1%",
                                "--runs", "5", "--budget", "398"});
  EXPECT_EQ(reply["strategies"][0]["strategy"], "actual");
  EXPECT_THAT(reply["strategies"][0]["mean_tests"], ElementsAre(99, 299));
  EXPECT_THAT(reply["strategies"][1]["mean_tests"], ElementsAre(358, 40));
  EXPECT_EQ(reply["without_overall_target"][1]["mean_tests"][0], 199);
}

TEST_F(Simulator, RefusesBadInputBeforeAnyRun) {
  const auto simulate = [&](const std::string& flag, const std::string& value) {
    return at_.Allot({"simulate", "guess.csv", "--budget", "100", flag, value});
  };
  EXPECT_THAT(simulate("--strategy", "best"), Refused(2, "Choose from oracle"));
  EXPECT_THAT(simulate("--strategy", "actual"), Refused(2, "needs a finished survey"));
  EXPECT_THAT(simulate("--runs", "0"), Refused(2, "--runs"));
  EXPECT_THAT(simulate("--delay", "-1"), Refused(2, "--delay"));
  EXPECT_THAT(simulate("--plots", "guess.csv"), Refused(2, "cannot make the folder"));
  EXPECT_THAT(at_.Allot({"simulate", "guess.csv"}), Refused(2, "--budget is required"));
  Write("bare.csv", "category,population\na,10\n");
  EXPECT_THAT(at_.Allot({"simulate", "bare.csv", "--budget", "5"}), Refused(2, "no truth"));
  EXPECT_THAT(at_.Allot({"plan", "bare.csv", "--size", "5", "--eta", "0.1"}),
              Refused(2, "Use --bound paper"));
}

}  // namespace
}  // namespace allot
