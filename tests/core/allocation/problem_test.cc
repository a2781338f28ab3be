// Groups, costs and finite populations, against NLopt, exhaustive search and other tools' examples.
#include "core/allocation/problem.h"

#include <gmock/gmock.h>
#include <nlopt.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tests/support/json_lines.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using nlohmann::json;
using testing::ElementsAre;

// A table of cells with a target for each row and each column, of about equal weight in λ.
Problem Crossed(Draws& draws, std::size_t rows, std::size_t columns) {
  Problem problem{.groups = std::vector<GroupDemand>(rows + columns)};
  for (std::size_t k = 0; k < rows * columns; ++k) {
    problem.demands.push_back({draws.Scale(0.05, 0.5), draws.Scale(1, 5)});
    problem.costs.push_back(std::round(draws.Scale(100, 500)) / 100);
    problem.groups[k / columns].members.push_back(k);
    problem.groups[rows + k % columns].members.push_back(k);
  }
  for (GroupDemand& group : problem.groups) {
    group.target = draws.Scale(0.7, 1.4) * 0.01 / group.members.size();
  }
  if (draws.Chance(0.5)) problem.overall_target = draws.Scale(0.5, 2) * 0.01 / (rows * columns);
  return problem;
}

// Adds earlier tests, own targets and small populations.
void Complicate(Draws& draws, Problem& problem) {
  const bool finite = draws.Chance(0.5);
  for (Demand& demand : problem.demands) {
    if (draws.Chance(0.5)) demand.committed = draws.Whole(1, 60);
    if (draws.Chance(0.2)) demand.target = draws.Scale(0.002, 0.02);
    if (!finite) continue;
    problem.populations.push_back(draws.Whole(300, 2000));
    demand.room = problem.populations.back() - demand.committed;
  }
}

double Cost(const Problem& problem, const std::vector<Count>& tests) {
  return std::inner_product(tests.begin(), tests.end(), problem.costs.begin(), 0.0);
}

std::vector<GroupDemand> EveryTarget(const Problem& problem) {
  std::vector<GroupDemand> targets = problem.groups;
  GroupDemand all{{}, problem.overall_target};
  for (std::size_t k = 0; k < problem.demands.size(); ++k) {
    targets.push_back({{k}, problem.demands[k].target});
    all.members.push_back(k);
  }
  targets.push_back(all);
  std::erase_if(targets, [](const GroupDemand& target) { return !target.target; });
  return targets;
}

// A target's ratio of error to θ, from the definition, and its gradient in the totals.
double Ratio(const Problem& problem, const GroupDemand& target, const std::vector<double>& totals,
             std::vector<double>* gradient = nullptr) {
  double weight = 0;
  for (const std::size_t k : target.members) weight += problem.demands[k].weight;
  double ratio = 0;
  for (const std::size_t k : target.members) {
    const Demand& demand = problem.demands[k];
    const double a = std::pow(demand.weight / weight, 2) * demand.variance / *target.target;
    ratio += a / totals[k] - (problem.populations.empty() ? 0 : a / problem.populations[k]);
    if (gradient) (*gradient)[k] = -a / (totals[k] * totals[k]);
  }
  return ratio;
}

double Lambda(const Problem& problem, const std::vector<double>& totals) {
  double worst = 0;
  for (const GroupDemand& target : EveryTarget(problem)) {
    worst = std::max(worst, Ratio(problem, target, totals));
  }
  return worst;
}

// SLSQP over the logarithms of the totals, then λ.
double LambdaByNlopt(const Problem& problem, Count size) {
  using Vector = std::vector<double>;
  using Function = std::function<double(const Vector&, Vector&)>;
  const std::size_t count = problem.demands.size();
  const auto totals = [&](const Vector& x) {
    Vector values(count);
    std::transform(x.begin(), x.end() - 1, values.begin(), [](double y) { return std::exp(y); });
    return values;
  };
  std::vector<Function> functions = {
      [&](const Vector& x, Vector& gradient) {
        gradient.back() = 1;
        return x.back();
      },
      [&](const Vector& x, Vector& gradient) {
        double spent = 0;
        for (std::size_t k = 0; k < count; ++k) {
          gradient[k] = problem.costs[k] * std::exp(x[k]) / size;
          spent += gradient[k] - problem.costs[k] * problem.demands[k].committed / size;
        }
        return spent - 1;
      }};
  for (const GroupDemand& target : EveryTarget(problem)) {
    functions.emplace_back([&, target](const Vector& x, Vector& gradient) {
      const double ratio = Ratio(problem, target, totals(x), &gradient);
      for (const std::size_t k : target.members) gradient[k] *= std::exp(x[k]);
      gradient.back() = -1;
      return ratio - x.back();
    });
  }
  const auto call = [](const Vector& x, Vector& gradient, void* function) {
    Vector own(x.size());
    const double value = (*static_cast<Function*>(function))(x, own);
    if (!gradient.empty()) gradient = own;
    return value;
  };
  nlopt::opt solver(nlopt::LD_SLSQP, count + 1);
  solver.set_min_objective(call, functions.data());
  for (Function& limit : std::span(functions).subspan(1)) {
    solver.add_inequality_constraint(call, &limit, 1e-9);
  }
  Vector low, high, x;
  for (std::size_t k = 0; k < count; ++k) {
    const Demand& demand = problem.demands[k];
    low.push_back(std::log(std::max<double>(demand.committed, 1e-3)));
    high.push_back(std::log(demand.committed + demand.room));
    x.push_back(std::min(std::log(demand.committed + size / (problem.costs[k] * count)), high[k]));
  }
  low.push_back(0);
  high.push_back(1e6);
  x.push_back(0);
  x.back() = Lambda(problem, totals(x));
  solver.set_lower_bounds(low);
  solver.set_upper_bounds(high);
  solver.set_xtol_rel(1e-11);
  solver.set_maxeval(400);
  double lambda = 0;
  try {
    solver.optimize(x, lambda);
  } catch (const nlopt::roundoff_limited&) {  // It has run out of digits, and x is its best.
    return Lambda(problem, totals(x));
  }
  return lambda;
}

TEST(Relaxation, AgreesWithNloptOnCrossedGroupsWithCosts) {
  for (int seed = 0; seed < 60; ++seed) {
    Draws draws(seed);
    Problem problem = Crossed(draws, draws.Whole(2, 5), draws.Whole(2, 4));
    if (seed % 2 == 1) Complicate(draws, problem);
    const Count size = problem.demands.size() * draws.Whole(20, 150);
    EXPECT_NEAR(Solve(problem, size).relaxed_lambda.value() / LambdaByNlopt(problem, size), 1, 1e-6)
        << "seed " << seed;
  }
}

TEST(WholeTests, AreWithinHalfAPercentOfTheRelaxationWithTwentyTestsACell) {
  for (int seed = 0; seed < 200; ++seed) {
    Draws draws(seed);
    const Problem problem = Crossed(draws, draws.Whole(3, 12), draws.Whole(3, 12));
    Count size = 50 * problem.demands.size();
    while (std::ranges::min(Optimise(problem, size).totals) < 20) size += size / 10;
    const Split allocation = Solve(problem, size);
    const double lambda = Lambda(problem, {allocation.tests.begin(), allocation.tests.end()});
    EXPECT_NEAR(allocation.loss.lambda.value() / lambda, 1, 1e-12);
    EXPECT_LE(lambda / allocation.relaxed_lambda.value(), 1.005) << "seed " << seed;
  }
}

TEST(WholeTests, KeepEveryLimitAndLeaveNoMoneyThatBuysATest) {
  for (int seed = 0; seed < 500; ++seed) {
    SCOPED_TRACE(seed);
    Draws draws(seed);
    Problem problem = Crossed(draws, draws.Whole(1, 6), draws.Whole(1, 6));
    Complicate(draws, problem);
    for (Demand& demand : problem.demands) {
      if (draws.Chance(0.3)) demand.room = draws.Whole(0, 8);
      if (draws.Chance(0.1)) demand.variance = 0;
      if (draws.Chance(0.1)) demand.minimum = draws.Whole(1, 30);
    }
    const auto size = static_cast<Count>(draws.Scale(1, 20'000));
    const Split allocation = Solve(problem, size);
    const double left = size - Cost(problem, allocation.tests);
    EXPECT_GE(left, -1e-9);
    for (std::size_t k = 0; k < problem.demands.size(); ++k) {
      EXPECT_GE(allocation.tests[k], 0);
      EXPECT_LE(allocation.tests[k], problem.demands[k].room);
      EXPECT_TRUE(allocation.tests[k] == problem.demands[k].room || left < problem.costs[k]);
    }
  }
}

TEST(WholeTests, NearlyMatchExactC3WhereBothApply) {
  for (int seed = 0; seed < 100; ++seed) {
    Draws draws(seed);
    Problem problem{.overall_target = draws.Scale(0.0002, 0.002)};
    for (int k = 0; k < 10; ++k) {
      problem.demands.push_back({draws.Scale(0.02, 0.5), 0.1, 0.005, draws.Whole(0, 30)});
    }
    const Split exact = Solve(problem, 300);
    problem.costs.assign(10, 2);
    const Split wide = Solve(problem, 600);
    EXPECT_NEAR(wide.relaxed_lambda.value() / exact.relaxed_lambda.value(), 1, 1e-8) << seed;
    EXPECT_NEAR(wide.loss.lambda.value() / exact.loss.lambda.value(), 1, 1e-3) << seed;
  }
}

TEST(SizeNeeded, MeetsEveryTargetAndOnePercentLessDoesNot) {
  for (int seed = 0; seed < 40; ++seed) {
    Draws draws(seed);
    Problem problem = Crossed(draws, draws.Whole(3, 6), draws.Whole(3, 6));
    for (GroupDemand& group : problem.groups) *group.target /= 3;
    const Count size = SizeNeeded(problem).value();
    EXPECT_LE(Solve(problem, size).loss.lambda.value(), 1) << seed;
    EXPECT_GT(Solve(problem, size * 99 / 100).relaxed_lambda.value(), 1) << seed;
  }
}

TEST(FullGroup, SetsLambdaButDoesNotSwayTheRest) {
  const Problem problem{
      .demands = {{0.5, 1, {}, 1, 0, 2}, {0.5, 1, {}, 1, 0, 0}, {0.5, 3}, {0.5, 1}},
      .groups = {{{0, 1}, 1e-3}, {{2, 3}, 1e-3}}};
  const Split allocation = Solve(problem, 102);
  EXPECT_THAT(allocation.tests, ElementsAre(2, 0, 75, 25));
  EXPECT_EQ(allocation.loss.bottleneck, DomainId::Group(0));
  EXPECT_EQ(SizeNeeded(problem), std::nullopt);
}

TEST(OneTeam, IsNotSentToMakeUpForTheOthers) {
  // Two provinces by two ages, where the team reaches the first. The second's old lag far behind.
  Problem problem{.demands = {{0.5, 1, {}, 20},
                              {0.5, 1, {}, 20},
                              {0.5, 1, {}, 20, 0, 0},
                              {0.5, 1, {}, 2, 0, 0}},
                  .groups = {{{0, 2}, 1e-3}, {{1, 3}, 1e-3}}};
  EXPECT_THAT(Solve(problem, 100).tests, ElementsAre(0, 100, 0, 0));
  problem.deferred = {false, false, true, true};
  EXPECT_THAT(Solve(problem, 100).tests, ElementsAre(50, 50, 0, 0));
  EXPECT_EQ(Solve(problem, 100).gap, std::nullopt);  // The split above has a lower λ.
}

TEST(GeneralSolver, SaysWhenItRunsOutOfStepsAndThenClaimsNoGap) {
  Problem problem{.demands = {{0.5, 0.1}, {0.02, 0.4}, {0.3, 0.2}, {0.1, 0.3}},
                  .groups = {{{0, 1}, 1e-3}, {{2, 3}, 2e-3}, {{0, 2}, 1e-3}, {{1, 3}, 3e-4}}};
  const Split solved = Solve(problem, 5000);
  EXPECT_TRUE(solved.converged);
  EXPECT_LT(solved.gap.value_or(1), 0.01);

  problem.most_newton_steps = 1;
  const Split stopped = Solve(problem, 5000);
  EXPECT_FALSE(stopped.converged);
  EXPECT_EQ(stopped.gap, std::nullopt);
  EXPECT_EQ(Sum(stopped.tests), 5000);
}

class Published : public testing::Test {
 protected:
  // Reads the example's strata, with a finite population each.
  void Load(const std::string& id) {
    for (const json& line : ReadJsonLines(SharedPath("cases/published.jsonl"))) {
      if (line["id"] == id) line_ = line;
    }
    inputs_ = line_.at("inputs");
    for (std::size_t k = 0; k < inputs_["N_h"].size(); ++k) {
      const double variance = inputs_.contains("S_h") ? std::pow(inputs_["S_h"][k].get<double>(), 2)
                                                      : inputs_["variance"][k].get<double>();
      problem_.demands.push_back(
          {.variance = variance, .weight = inputs_["N_h"][k], .room = inputs_["N_h"][k]});
      problem_.populations.push_back(inputs_["N_h"][k]);
    }
  }

  Optimum ExpectAllocation(Count size) {
    Optimum optimum = Optimise(problem_, size);
    EXPECT_THAT(optimum.totals,
                testing::Pointwise(testing::DoubleNear(line_["tolerance"]),
                                   line_["expected"]["allocation"].get<std::vector<double>>()));
    return optimum;
  }

  json line_;
  json inputs_;
  Problem problem_;
};

TEST_F(Published, PracToolsWithCosts) {
  SKIP_WITHOUT_SHARED();
  Load("practools_cost");
  problem_.costs = inputs_["costs"].get<std::vector<double>>();
  problem_.overall_target = 1;
  EXPECT_NEAR(std::sqrt(ExpectAllocation(inputs_["total_cost"]).level),
              line_["expected"]["se_of_mean_fpc"], 0.5);
}

TEST_F(Published, StratalloWithThreeDomains) {
  SKIP_WITHOUT_SHARED();
  Load("stratallo_dopt_3domains");
  for (std::size_t d = 0, k = 0; d < 3; ++d) {
    GroupDemand& domain = problem_.groups.emplace_back();
    double population = 0;
    for (; domain.members.size() < inputs_["strata_per_domain"][d]; ++k) {
      domain.members.push_back(k);
      population += problem_.populations[k];
    }
    domain.target = std::pow(inputs_["domain_total"][d].get<double>() / population, 2) *
                    inputs_["kappa"][d].get<double>();
  }
  EXPECT_NEAR(ExpectAllocation(inputs_["n"]).level, line_["expected"]["T"], 5e-4);
}

TEST_F(Published, BethelWithRelativeTargets) {
  SKIP_WITHOUT_SHARED();
  Load("bethel_domain_plus_overall");
  double share = 0;
  for (std::size_t k = 0; k < 4; ++k) {
    const double own = inputs_["p_h"][k];
    problem_.demands[k].target = std::pow(inputs_["cv_each_stratum"].get<double>() * own, 2);
    share += own * problem_.populations[k] / 1e6;
  }
  problem_.overall_target = std::pow(inputs_["cv_overall"].get<double>() * share, 2);
  // The example's size is not whole, so here it is counted in ten-thousandths of a test.
  const std::vector<double> expected = line_["expected"]["allocation"];
  problem_.costs.assign(4, 1e4);
  const double size = std::accumulate(expected.begin(), expected.end(), 0.0);
  EXPECT_NEAR(ExpectAllocation(std::llround(size * 1e4)).level, 1, 1e-6);
  problem_.costs.clear();
  EXPECT_EQ(SizeNeeded(problem_), std::ceil(size));
}

}  // namespace
}  // namespace allot
