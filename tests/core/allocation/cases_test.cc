// Allocations whose answers were computed elsewhere.
#include <gmock/gmock.h>

#include <cmath>

#include "allot/allocation/allocate.h"
#include "tests/support/json_lines.h"

namespace allot {
namespace {

using nlohmann::json;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;

TEST(Cases, ReachTheIntegerAndTheRealOptimum) {
  const std::vector<json> cases = ReadJsonLines(SourcePath("tests/cases/allocation.jsonl"));
  ASSERT_EQ(cases.size(), 66);
  for (const json& line : cases) {
    SCOPED_TRACE(line.dump());
    std::vector<Demand> demands;
    for (std::size_t k = 0; k < line["u"].size(); ++k) {
      demands.push_back(
          {.variance = line["u"][k],
           .weight = line["w"][k],
           .target = line["theta"].is_null() ? std::nullopt : Nullable<double>(line["theta"][k]),
           .committed = line["T"][k],
           .room = Nullable<Count>(line["cap"][k]).value_or(kMaxTests)});
    }
    const Allocation allocation = Allocate(demands, Nullable<double>(line["theta0"]), line["B"]);
    EXPECT_EQ(Sum(allocation.tests), line["B"]);
    EXPECT_NEAR(allocation.lambda.value() / line["lambda"].get<double>(), 1, 1e-9);
    EXPECT_NEAR(allocation.relaxed_lambda.value() / line["relaxed_lambda"].get<double>(), 1, 1e-9);
  }
}

std::vector<Demand> PublishedDemands(const json& inputs) {
  std::vector<Demand> demands;
  for (std::size_t k = 0; k < inputs["N_h"].size(); ++k) {
    const auto column = [&](const char* name, Count fallback) {
      return inputs.contains(name) ? inputs[name][k].get<Count>() : fallback;
    };
    const Count committed = column("already_sampled", 0);
    demands.push_back({.variance = std::pow(inputs["S_h"][k].get<double>(), 2),
                       .weight = inputs["N_h"][k],
                       .committed = committed,
                       .minimum = column("lower", 0),
                       .room = column("upper", inputs["N_h"][k]) - committed});
  }
  return demands;
}

TEST(Cases, AgreeWithTheWorkedExamplesOfOtherTools) {
  SKIP_WITHOUT_SHARED();
  int checked = 0;
  for (const json& line : ReadJsonLines(SharedPath("cases/published.jsonl"))) {
    if (line["kind"] != "integer" && line["kind"] != "continuous") continue;
    SCOPED_TRACE(line["id"].get<std::string>());
    const std::vector<Demand> demands = PublishedDemands(line["inputs"]);
    std::vector<double> tests = AllocateFractions(demands, 1, line["inputs"]["n"]);
    if (line["kind"] == "integer") {
      const std::vector<Count> whole = Allocate(demands, 1, line["inputs"]["n"]).tests;
      tests.assign(whole.begin(), whole.end());
    }
    EXPECT_THAT(tests, Pointwise(DoubleNear(line["tolerance"]),
                                 line["expected"]["allocation"].get<std::vector<double>>()));
    ++checked;
  }
  EXPECT_EQ(checked, 6);
}

TEST(Oracle, GivesThePapersRareArm113Tests) {
  const std::vector<Demand> arms = {{2 * 0.01 * 0.99, 0.5, 1}, {2 * 0.3 * 0.7, 0.5, 1}};
  const Allocation oracle = Allocate(arms, std::nullopt, 2500);
  EXPECT_THAT(oracle.tests, ElementsAre(113, 2387));
  EXPECT_DOUBLE_EQ(oracle.relaxed_lambda.value(), (0.0198 + 0.42) / 2500);  // Σ c / N.
}

TEST(TestsNeeded, IsTheTextbookSampleSize) {
  // A 5% margin around 50% takes 385 tests; a 3% margin around 10% takes 385 too.
  const auto theta = [](double margin) { return 2 * std::pow(margin / 1.959964, 2); };
  const std::vector<Demand> demands = {{0.5, 0.5, theta(0.05)}, {0.18, 0.5, theta(0.03), 85}};
  EXPECT_EQ(TestsNeeded(demands, std::nullopt), 385 + 300);
}

TEST(TestsNeeded, IsNoneWhenALimitBarsATarget) {
  const std::vector<Demand> demands = {{.variance = 0.5, .weight = 1, .target = 1e-3, .room = 499}};
  EXPECT_EQ(TestsNeeded(demands, std::nullopt), std::nullopt);
}

TEST(ColdStart, ServesTheLargerWeightsFirstAndLeavesLambdaUndefined) {
  const std::vector<Demand> demands = {{0.5, 0.1, 1}, {0, 0.5, 1}, {0.5, 0.4, 1}};
  const Allocation allocation = Allocate(demands, std::nullopt, 2);
  EXPECT_THAT(allocation.tests, ElementsAre(0, 1, 1));
  EXPECT_EQ(allocation.lambda, std::nullopt);
}

TEST(Minimums, AreServedFirstAndEvenly) {
  const std::vector<Demand> demands = {
      {0.01, 0.1, 1, 4, 20}, {0.01, 0.1, 1, 0, 20}, {0.01, 0.1, 1, 0, 2}, {0.5, 0.7, 1, 1}};
  EXPECT_THAT(Allocate(demands, 1, 12).tests, ElementsAre(3, 7, 2, 0));
}

TEST(FullCategory, SetsLambdaButDoesNotSwayTheRest) {
  const std::vector<Demand> demands = {
      {.variance = 0.5, .weight = 0.01, .target = 1e-3, .committed = 1, .room = 0},
      {0.1, 0.9, 1e-3},
      {0.3, 0.09, 1e-3}};
  const Allocation allocation = Allocate(demands, 1, 100);
  EXPECT_THAT(allocation.tests, ElementsAre(0, 25, 75));
  EXPECT_DOUBLE_EQ(allocation.lambda.value(), 500);
  EXPECT_EQ(allocation.bottleneck, 0);
}

TEST(UnreachableCategory, LeavesTheOthersWellServed) {
  const std::vector<Demand> demands = {
      {.variance = 0.5, .weight = 0.6, .room = 0}, {0.5, 0.3}, {0.5, 0.1}};
  const Allocation allocation = Allocate(demands, 1e-4, 100);
  EXPECT_THAT(allocation.tests, ElementsAre(0, 75, 25));
  EXPECT_EQ(allocation.lambda, std::nullopt);
}

}  // namespace
}  // namespace allot
