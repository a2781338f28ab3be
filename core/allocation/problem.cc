#include "core/allocation/problem.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/allocation/dual.h"
#include "core/allocation/exact.h"
#include "core/allocation/rounding.h"

namespace allot {
namespace {

using general::Floors;

Totals SolveGenerally(const Problem& problem, Start start) {
  general::Constraints constraints = general::ConstraintsOf(problem, start);
  const general::Relaxed relaxed = Best(constraints, Floors::kReal);

  // Where one test makes a difference, rounding starts from an optimum that has allowed for it.
  const bool coarse = (!constraints.rows.empty() && constraints.rows.front().terms.size() <= 1) ||
                      std::ranges::min(relaxed.totals) < 1;
  if (!coarse) return {Round(constraints, relaxed), relaxed.totals, relaxed.converged};
  ServeUntested(problem, start);
  Restart(start, {}, constraints);
  return {Round(constraints, Best(constraints, Floors::kWhole, relaxed)), relaxed.totals,
          relaxed.converged};
}

bool Suffices(const Problem& problem, Count size) {
  const std::optional<double> lambda = Solve(problem, size).loss.lambda;
  return lambda && *lambda <= 1;
}

std::optional<Count> ExactSizeNeeded(const Problem& problem) {
  Count low = 0;
  for (const Demand& demand : problem.demands) {
    low += std::clamp<Count>(demand.minimum - demand.committed, 0, demand.room);
    if (low > kMaxTests) return std::nullopt;
  }
  Count high = kMaxTests;
  if (!Suffices(problem, high)) return std::nullopt;
  while (low < high) {
    const Count middle = low + (high - low) / 2;
    if (Suffices(problem, middle)) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

std::optional<Count> GeneralSizeNeeded(const Problem& problem) {
  Start start = ServeMinimums(problem, kMaxTests);
  std::vector<double> full(start.strata.size());
  std::ranges::transform(start.strata, full.begin(), &BoundedStratum::high);
  if (LossAt(problem, full).lambda.value_or(2) > 1) return std::nullopt;

  ServeUntested(problem, start);
  const general::Constraints constraints = general::ConstraintsOf(problem, start);
  const auto cost_of = [&](const general::Relaxed& relaxed) {
    double cost = 0;
    for (std::size_t k = 0; k < relaxed.totals.size(); ++k) {
      cost += problem.CostOf(k) * (relaxed.totals[k] - problem.demands[k].committed);
    }
    return cost;
  };
  const general::Relaxed cheapest = Cheapest(constraints, 1, Floors::kWhole);
  const double least = cost_of(cheapest);
  double step = problem.costs.empty() ? 1 : std::max(std::ranges::min(problem.costs), 1.0);
  for (double size = std::ceil(least - kCostRounding); size <= kMaxTests; step *= 1.5) {
    const std::optional<double> lambda = Solve(problem, static_cast<Count>(size)).loss.lambda;
    if (lambda && *lambda <= 1) return static_cast<Count>(size);
    // Half of what the miss would cost over the reals, since the next rounding may be luckier.
    const general::Relaxed tighter =
        Cheapest(constraints, 1 / lambda.value_or(1), Floors::kWhole, cheapest);
    size += std::floor(std::max(step, (cost_of(tighter) - least) / 2));
  }
  return std::nullopt;
}

// The same problem in units of its step.
Problem InSteps(Problem problem) {
  const Count step = std::exchange(problem.step, 1);
  for (Demand& demand : problem.demands) {
    const Count lacking = std::max<Count>(demand.minimum - demand.committed, 0);
    demand.variance /= step;
    demand.committed = (demand.committed + step / 2) / step;
    demand.minimum = demand.committed + (lacking + step - 1) / step;
    demand.room /= step;
  }
  for (double& cost : problem.costs) cost *= step;
  for (double& population : problem.populations) population /= step;
  return problem;
}

Split SolveInSteps(const Problem& problem, Count size) {
  Split split = Solve(InSteps(problem), problem.costs.empty() ? size / problem.step : size);
  for (Count& tests : split.tests) tests *= problem.step;
  return split;
}

}  // namespace

Split Solve(const Problem& problem, Count size) {
  if (problem.step > 1) return SolveInSteps(problem, size);
  Totals totals =
      (problem.IsExact() ? SolveExactly : SolveGenerally)(problem, ServeMinimums(problem, size));
  Split split{.loss = LossAt(problem, totals.whole), .converged = totals.converged};
  split.tests.reserve(totals.whole.size());
  for (std::size_t k = 0; k < totals.whole.size(); ++k) {
    const Demand& demand = problem.demands[k];
    split.tests.push_back(static_cast<Count>(totals.whole[k]) - demand.committed);
    // If tests can be split, a sliver of one serves a category that has no variance.
    if (demand.variance == 0) totals.relaxed[k] = std::max(totals.relaxed[k], 1.0);
  }
  split.relaxed_lambda = LossAt(problem, totals.relaxed).lambda;
  if (!split.loss.lambda) return split;

  // Where the two agree, rounding must not put the lower bound on top.
  const double lambda = *split.loss.lambda;
  const double relaxed = std::min(split.relaxed_lambda.value_or(lambda), lambda);
  // The relaxation bounds λ only if it was solved, and for the very targets that λ is of.
  const bool bounds = split.relaxed_lambda && totals.converged && (relaxed > 0 || lambda == 0) &&
                      std::ranges::count(problem.deferred, true) == 0;
  if (!problem.IsExact() && bounds) split.gap = relaxed > 0 ? lambda / relaxed - 1 : 0;
  split.relaxed_lambda = relaxed;
  return split;
}

Optimum Optimise(const Problem& problem, Count size) {
  const general::Constraints constraints =
      general::ConstraintsOf(problem, ServeMinimums(problem, size));
  const general::Relaxed best = Best(constraints, Floors::kReal);
  Optimum optimum{best.level, best.totals};
  std::vector<double> squares;
  for (const general::Stratum& stratum : constraints.strata) {
    squares.push_back(NeymanSquare(stratum, best.multipliers));
    optimum.asked.push_back(std::sqrt(squares.back() / stratum.cost));
  }

  for (const GroupDemand& group : problem.groups) optimum.parts.emplace_back(group.members.size());
  std::vector<double> parts(squares.size());  // By category, of the constraint at hand.
  for (std::size_t j = 0; j < constraints.rows.size(); ++j) {
    const general::Constraint& row = constraints.rows[j];
    if (best.multipliers[j] == 0 || row.target.kind != DomainId::Kind::kGroup) continue;
    for (const general::Term& term : row.terms) {
      parts[term.index] = best.multipliers[j] * term.a / squares[term.index];
    }
    const std::size_t g = row.target.index;
    std::ranges::transform(problem.groups[g].members, optimum.parts[g].begin(),
                           [&](std::size_t k) { return std::exchange(parts[k], 0); });
  }
  return optimum;
}

std::optional<Count> SizeNeeded(const Problem& problem) {
  if (problem.step > 1) {
    const std::optional<Count> size = SizeNeeded(InSteps(problem));
    if (!size || !problem.costs.empty()) return size;
    return *size <= kMaxTests / problem.step ? std::optional(*size * problem.step) : std::nullopt;
  }
  return problem.IsExact() ? ExactSizeNeeded(problem) : GeneralSizeNeeded(problem);
}

}  // namespace allot
