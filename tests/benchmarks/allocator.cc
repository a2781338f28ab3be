#include <algorithm>
#include <cmath>

#include "allot/base/error.h"
#include "core/allocation/problem.h"
#include "core/base/text.h"
#include "tests/benchmarks/measure.h"
#include "tests/benchmarks/solvers.h"
#include "tests/support/random.h"

namespace allot {
namespace {

// Early in a survey, with 10 tests a category to give out. The overall target is tighter than
// the categories' own would make it, so both kinds bind, which is the slowest case.
C3Problem DrawProblem(int categories, Draws& draws) {
  C3Problem problem{.size = Count{10} * categories};
  double population = 0;
  for (int k = 0; k < categories; ++k) {
    const double share = draws.Scale(0.02, 0.5);
    problem.demands.push_back({.variance = 2 * share * (1 - share),
                               .weight = draws.Scale(1, 100),
                               .target = draws.Scale(5e-4, 2e-3),
                               .committed = draws.Whole(1, 10)});
    population += problem.demands.back().weight;
  }
  for (Demand& demand : problem.demands) {
    demand.weight /= population;
    problem.overall_target += 0.6 * demand.weight * demand.weight * demand.target.value_or(0);
  }
  return problem;
}

// Several problems in turn, so that the processor cannot learn the branches of one.
std::vector<C3Problem> DrawProblems(int categories) {
  Draws draws(categories);
  std::vector<C3Problem> problems(categories < 1000 ? 64 : 4);
  for (C3Problem& problem : problems) problem = DrawProblem(categories, draws);
  return problems;
}

template <typename Solver>
Trial Solving(const std::vector<C3Problem>& problems, Solver solve) {
  return [&problems, solve, next = std::size_t{0}]() mutable {
    return CpuSecondsEach([&] { solve(problems[next++ % problems.size()]); });
  };
}

Allocation Exactly(const C3Problem& problem) {
  return Allocate(problem.demands, problem.overall_target, problem.size);
}

Trial Sorting(const std::vector<C3Problem>& problems) {
  return Solving(problems, [](const C3Problem& problem) {
    std::vector<double> values(problem.demands.size());
    std::ranges::transform(problem.demands, values.begin(), &Demand::variance);
    std::sort(values.begin(), values.end());
    if (values.front() > values.back()) Fail(Reason::kInternal, "the sort was left out.");
  });
}

void AgainstSorting(int categories) {
  const std::vector<C3Problem> problems = DrawProblems(categories);
  std::vector<C3Problem> larger = problems;
  for (C3Problem& problem : larger) problem.size *= 1000;
  const std::vector<double> seconds =
      Medians(9, {Solving(problems, Exactly), Sorting(problems), Solving(larger, Exactly)});
  ReportAtMost(4, {fmt::format("Exact C3, {} categories", Grouped(categories)), seconds[0]},
               {"`std::sort`", seconds[1]});
  ReportAtMost(1.5, {fmt::format("The same, a batch of {}", Grouped(larger[0].size)), seconds[2]},
               {fmt::format("A batch of {}", Grouped(problems[0].size)), seconds[0]});
}

// A table of 100 by 100 cells with costs, and a target for each row, each column and the whole.
void CrossedGroupsAgainstSorting() {
  constexpr std::size_t kSide = 100;
  const std::vector<C3Problem> cells = DrawProblems(kSide * kSide);
  Draws draws(kSide);
  Problem problem{cells[0].demands, cells[0].overall_target, std::vector<GroupDemand>(2 * kSide)};
  for (std::size_t k = 0; k < kSide * kSide; ++k) {
    problem.demands[k].target.reset();
    problem.costs.push_back(draws.Scale(1, 5));
    problem.groups[k / kSide].members.push_back(k);
    problem.groups[kSide + k % kSide].members.push_back(k);
  }
  for (GroupDemand& group : problem.groups) {
    group.target = draws.Scale(0.7, 1.4) * kSide * cells[0].overall_target;
  }
  const Trial solving = [&] { return CpuSecondsEach([&] { Solve(problem, 5 * cells[0].size); }); };
  const std::vector<double> seconds = Medians(9, {solving, Sorting(cells)});
  ReportAtMost(1000, {"10,000 cells in 200 crossed groups", seconds[0]},
               {"`std::sort`", seconds[1]});
}

void AgainstGeneralSolvers() {
  const std::vector<C3Problem> problems = DrawProblems(100);
  const double lambda = Exactly(problems[0]).relaxed_lambda.value_or(0);
  for (const auto solve : {SolveWithNlopt, SolveWithIpopt}) {
    const double theirs = solve(problems[0]);
    if (std::abs(theirs / lambda - 1) < 1e-4) continue;
    Fail(Reason::kInternal, "a general solver finds λ = {}, and allot {}.", theirs, lambda);
  }
  const std::vector<double> seconds =
      Medians(9, {Solving(problems, Exactly), Solving(problems, SolveWithNlopt),
                  Solving(problems, SolveWithIpopt)});
  const bool nlopt = seconds[1] < seconds[2];
  ReportAtLeast(1000, {"Exact C3, 100 categories", 1 / seconds[0], PerSecond},
                {nlopt ? "Relaxed, in NLopt" : "Relaxed, in Ipopt", 1 / seconds[nlopt ? 1 : 2]});
}

}  // namespace

void BenchmarkAllocator() {
  AgainstSorting(10'000);
  AgainstSorting(100'000);
  AgainstGeneralSolvers();
  CrossedGroupsAgainstSorting();
}

}  // namespace allot
