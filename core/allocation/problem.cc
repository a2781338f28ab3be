#include "core/allocation/problem.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/allocation/dual.h"
#include "core/allocation/rounding.h"

namespace allot {
namespace {

using namespace wide;

// What is left to decide once the minimums are served.
System OpenSystem(const Problem& problem, System system) {
  ServeMinimums(problem, system);
  DropAbsent(problem.deferred, system);
  return system;
}

struct Verdict {
  std::optional<double> lambda;
  std::optional<std::size_t> bottleneck;
};

Verdict VerdictAt(const System& stated, std::span<const double> totals) {
  Verdict worst{0};
  for (const Row& row : stated.rows) {
    const double loss = LossOf(row, totals);
    if (std::isinf(loss)) return {};
    if (loss > worst.lambda) worst = {loss, row.owner};
  }
  return worst;
}

}  // namespace

Allocation Allocate(const Problem& problem, Count size) {
  if (problem.IsExact()) return Allocate(problem.demands, problem.overall_target, size);
  const System stated = StatedSystem(problem, size);
  System system = OpenSystem(problem, stated);
  const Solution relaxed = Best(system, Floors::kReal);

  // Where one test makes a difference, rounding starts from an optimum that has allowed for it.
  bool coarse = !system.rows.empty() && system.rows.front().terms.size() <= 1;
  for (std::size_t k = 0; k < system.cells.size(); ++k) coarse |= relaxed.totals[k] < 1;
  if (coarse) {
    ServeUntested(system);
    DropAbsent({}, system);
  }
  const std::vector<double> totals =
      Round(system, coarse ? Best(system, Floors::kWhole, relaxed) : relaxed);

  Allocation allocation{.relaxed_lambda = VerdictAt(stated, relaxed.totals).lambda};
  bool untested = false;
  for (std::size_t k = 0; k < totals.size(); ++k) {
    allocation.tests.push_back(static_cast<Count>(totals[k]) - problem.demands[k].committed);
    untested |= stated.cells[k].counts && totals[k] == 0;
  }
  if (untested) return allocation;
  const Verdict loss = VerdictAt(stated, totals);
  allocation.lambda = loss.lambda;
  allocation.bottleneck = loss.bottleneck;
  // Where the two agree, rounding must not put the lower bound on top.
  if (!allocation.relaxed_lambda || allocation.relaxed_lambda > loss.lambda) {
    allocation.relaxed_lambda = loss.lambda;
  }
  return allocation;
}

Optimum Optimise(const Problem& problem, Count size) {
  const System system = OpenSystem(problem, StatedSystem(problem, size));
  const Solution best = Best(system, Floors::kReal);
  Optimum optimum{best.level, best.totals};
  std::vector<double> pulls;
  for (const Cell& cell : system.cells) {
    pulls.push_back(PullOn(cell, best.prices));
    optimum.asked.push_back(std::sqrt(pulls.back() / cell.cost));
  }
  for (const GroupDemand& group : problem.groups) optimum.parts.emplace_back(group.members.size());
  std::vector<double> parts(pulls.size());  // By category, of the row at hand.
  for (std::size_t j = 0; j < system.rows.size(); ++j) {
    const Row& row = system.rows[j];
    if (best.prices[j] == 0 || !row.owner) continue;
    for (const Term& term : row.terms) {
      parts[term.index] = best.prices[j] * term.a / pulls[term.index];
    }
    const std::size_t g = *row.owner - pulls.size();
    std::ranges::transform(problem.groups[g].members, optimum.parts[g].begin(),
                           [&](std::size_t k) { return std::exchange(parts[k], 0); });
  }
  return optimum;
}

std::optional<Count> SizeNeeded(const Problem& problem) {
  if (problem.IsExact()) return TestsNeeded(problem.demands, problem.overall_target);
  const System stated = StatedSystem(problem, kMaxTests);
  std::vector<double> full;
  for (const Cell& cell : stated.cells) {
    if (cell.counts && cell.high == 0) return std::nullopt;
    full.push_back(cell.high);
  }
  if (VerdictAt(stated, full).lambda > 1) return std::nullopt;

  System system = OpenSystem(problem, stated);
  ServeUntested(system);
  DropAbsent({}, system);
  const Solution cheapest = Cheapest(system, 1, Floors::kWhole);
  const double least = CostOf(stated, cheapest.totals);
  double step = std::max(std::ranges::min(system.cells, {}, &Cell::cost).cost, 1.0);
  for (double size = std::ceil(least - kCostRounding); size <= kMaxTests; step *= 1.5) {
    const std::optional<double> lambda = Allocate(problem, static_cast<Count>(size)).lambda;
    if (lambda && *lambda <= 1) return static_cast<Count>(size);
    // Half of what the miss would cost over the reals, since the next rounding may be luckier.
    const Solution tighter = Cheapest(system, 1 / lambda.value_or(1), Floors::kWhole, cheapest);
    size += std::floor(std::max(step, (CostOf(stated, tighter.totals) - least) / 2));
  }
  return std::nullopt;
}

}  // namespace allot
