// The public functions: they check their input, and hand it to the solvers.
#include "allot/allocation/allocate.h"

#include <algorithm>
#include <cmath>

#include "allot/base/error.h"
#include "core/allocation/exact.h"
#include "core/allocation/problem.h"

namespace allot {
namespace {

// The solvers hold whole numbers in doubles, which are exact only so far.
constexpr Count kLargestCount = 1'000'000'000'000'000;

void CheckCount(std::string_view what, Count count) {
  if (count >= 0 && count <= kLargestCount) return;
  Invalid("{} is {}. Give a number from 0 to {}.", what, count, kLargestCount);
}

void CheckNotNegative(std::string_view what, double value) {
  if (value >= 0 && std::isfinite(value)) return;
  Invalid("{} is {}. Give a finite number that is not negative.", what, value);
}

void CheckTheta(std::string_view what, std::optional<double> target) {
  if (!target || (*target > 0 && std::isfinite(*target))) return;
  Invalid("{} is {}. Give a finite number above 0, or none.", what, *target);
}

Problem CheckedProblem(std::span<const Demand> demands, std::optional<double> overall_target) {
  CheckTheta("overall_target", overall_target);
  Problem problem{{demands.begin(), demands.end()}, overall_target};
  for (std::size_t k = 0; k < demands.size(); ++k) {
    Demand& demand = problem.demands[k];
    demand.room = std::min(demand.room, kLargestCount);
    try {
      CheckNotNegative("variance", demand.variance);
      CheckNotNegative("weight", demand.weight);
      CheckTheta("target", demand.target);
      CheckCount("committed", demand.committed);
      CheckCount("minimum", demand.minimum);
      CheckCount("room", demand.room);
    } catch (const Error& error) {
      throw error.Between(fmt::format("demands[{}].", k));
    }
  }
  return problem;
}

}  // namespace

Allocation Allocate(std::span<const Demand> demands, std::optional<double> overall_target,
                    Count size) {
  CheckCount("size", size);
  Split split = Solve(CheckedProblem(demands, overall_target), size);
  Allocation allocation{std::move(split.tests), split.loss.lambda, split.relaxed_lambda};
  if (split.loss.bottleneck.kind == DomainId::Kind::kCategory) {
    allocation.bottleneck = split.loss.bottleneck.index;
  }
  return allocation;
}

std::vector<double> AllocateFractions(std::span<const Demand> demands,
                                      std::optional<double> overall_target, Count size) {
  CheckCount("size", size);
  const Problem stated = CheckedProblem(demands, overall_target);
  const ExactProblem problem = MakeExactProblem(stated, ServeMinimums(stated, size));
  std::vector<double> totals = Relax(problem).totals;
  // Tests that can lower no loss are spread evenly.
  std::vector<LinearShare> shares(demands.size());
  double total = problem.tests;
  for (std::size_t k = 0; k < demands.size(); ++k) {
    shares[k] = {1, totals[k], problem.strata[k].high};
    total += problem.strata[k].total;
  }
  const double level = FillLevel(shares, total);
  for (std::size_t k = 0; k < demands.size(); ++k) {
    totals[k] = std::clamp(level, totals[k], problem.strata[k].high) - demands[k].committed;
  }
  return totals;
}

std::optional<Count> TestsNeeded(std::span<const Demand> demands,
                                 std::optional<double> overall_target) {
  return SizeNeeded(CheckedProblem(demands, overall_target));
}

}  // namespace allot
