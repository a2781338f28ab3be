#include "core/estimation/textbook.h"

#include <cmath>
#include <limits>

#include "allot/inference/margin.h"

namespace allot {
namespace {

std::vector<Count> TotalsAfter(const Problem& problem, Count size) {
  std::vector<Count> totals = Solve(problem, size).tests;
  for (std::size_t k = 0; k < totals.size(); ++k) totals[k] += problem.demands[k].committed;
  return totals;
}

}  // namespace

std::vector<double> ExpectedVariances(const Design& design, std::span<const Tally> tallies) {
  const EmpiricalPrior prior(design, tallies);
  std::vector<double> variances(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    variances[k] = VarianceOfShares(prior.Shares(k, tallies[k].counts));
  }
  return variances;
}

std::optional<double> TextbookMargin(const Design& design, const ResolvedTargets& targets,
                                     DomainId id, std::span<const double> variances,
                                     std::span<const Count> totals) {
  const double error = SamplingError(design, targets.MembersOf(id), variances, totals);
  if (std::isinf(error)) return std::nullopt;
  const double youden = design.accuracy.Youden();
  return MarginOfTheta(error / (youden * youden) + targets[id].floor);
}

std::vector<Count> OracleTotals(const Design& design, std::span<const Tally> tallies,
                                std::span<const double> variances, const ResolvedTargets& targets) {
  return TotalsAfter(ProblemOf(design, tallies, variances, targets), BudgetLeft(design, tallies));
}

TextbookBudget TextbookBudgetOf(const Design& design, std::span<const Tally> tallies,
                                std::span<const double> variances, const ResolvedTargets& targets) {
  // Batches stop short of a target that is barely within reach. The budget that it needs does not.
  ResolvedTargets strict = targets;
  bool within_reach = true;
  const double youden = design.accuracy.Youden();
  strict.ForEachId([&](DomainId id) {
    ResolvedTarget& resolved = strict[id];
    if (!resolved.target || resolved.floor == 0) return;
    resolved.allowed = youden * youden * (resolved.target->Theta() - resolved.floor);
    within_reach = within_reach && !resolved.OutOfReach();
  });
  if (within_reach) {
    const std::optional<Count> more = SizeNeeded(ProblemOf(design, tallies, variances, strict));
    if (more) return {BudgetUsed(design, tallies) + *more};
  }

  const std::vector<Count> most =
      TotalsAfter(ProblemOf(design, tallies, variances, targets), kMaxTests);
  TextbookBudget none;
  double worst = -1;
  targets.ForEachId([&](DomainId id) {
    if (!targets[id].target) return;
    const double lag = TextbookMargin(design, targets, id, variances, most)
                           .value_or(std::numeric_limits<double>::infinity()) /
                       targets[id].target->Margin();
    if (lag <= worst) return;
    worst = lag;
    none.barred = id;
  });
  return none;
}

}  // namespace allot
