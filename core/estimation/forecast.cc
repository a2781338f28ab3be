#include "core/estimation/forecast.h"

#include <cmath>
#include <limits>

#include "allot/inference/margin.h"
#include "core/batch/batch.h"
#include "core/design/variance.h"

namespace allot {
namespace {

std::vector<Count> TotalsAfter(const Problem& problem, const Split& allocation) {
  std::vector<Count> totals = allocation.tests;
  for (std::size_t k = 0; k < totals.size(); ++k) totals[k] += problem.demands[k].committed;
  return totals;
}

// The first of the targets that end worst. One that ends with an untested category is the worst.
DomainId FurthestOff(const ResolvedTargets& targets, const Margins& margins) {
  DomainId furthest;
  double worst = -1;
  targets.ForEachId([&](DomainId part) {
    const ResolvedTarget& resolved = targets[part];
    if (!resolved.target) return;
    const double lag =
        margins[part].value_or(std::numeric_limits<double>::infinity()) / resolved.target->Margin();
    if (lag <= worst) return;
    worst = lag;
    furthest = part;
  });
  return furthest;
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

Margins MarginsAt(const Design& design, const ResolvedTargets& targets,
                  std::span<const double> variances, std::span<const Count> totals) {
  const double youden = design.accuracy.Youden();
  const auto margin = [&](std::span<const std::size_t> members,
                          const ResolvedTarget& resolved) -> std::optional<double> {
    const double error = SamplingError(design, members, variances, totals);
    if (std::isinf(error)) return std::nullopt;
    return MarginOfTheta(error / (youden * youden) + resolved.floor);
  };
  Margins margins{.overall = margin(WholePopulation(design), targets.overall)};
  for (std::size_t k = 0; k < totals.size(); ++k) {
    margins.categories.push_back(margin({&k, 1}, targets.categories[k]));
  }
  for (std::size_t g = 0; g < targets.groups.size(); ++g) {
    margins.groups.push_back(margin(targets.members[g].members, targets.groups[g]));
  }
  return margins;
}

Forecast ForecastStudy(const Design& design, std::span<const Tally> tallies,
                       std::span<const double> variances, std::span<const double> shares) {
  Forecast forecast{ResolveTargets(design, tallies, shares)};
  const Problem problem = ProblemOf(design, tallies, variances, forecast.targets);
  const Split rest = Solve(problem, BudgetLeft(design, tallies));
  forecast.bottleneck = rest.loss.bottleneck;
  forecast.totals = TotalsAfter(problem, rest);
  forecast.margins = MarginsAt(design, forecast.targets, variances, forecast.totals);

  if (rest.loss.bottleneck == DomainId::Overall() && !design.overall_target) {
    forecast.bottleneck = FurthestOff(forecast.targets, forecast.margins);
  }

  // Batches stop short of a target that is barely within reach. The budget that it needs does not.
  ResolvedTargets strict = forecast.targets;
  double worst = 0;
  strict.ForEachId([&](DomainId part) {
    ResolvedTarget& resolved = strict[part];
    if (!resolved.target || resolved.floor == 0) return;
    const double youden = design.accuracy.Youden();
    resolved.allowed = youden * youden * (resolved.target->Theta() - resolved.floor);
    if (!resolved.OutOfReach() || resolved.floor / resolved.target->Theta() <= worst) return;
    worst = resolved.floor / resolved.target->Theta();
    forecast.bottleneck = part;
  });
  if (worst > 0) return forecast;
  if (const std::optional<Count> needed =
          SizeNeeded(ProblemOf(design, tallies, variances, strict))) {
    forecast.meets_targets = *needed <= BudgetLeft(design, tallies);
    forecast.budget_needed = BudgetUsed(design, tallies) + *needed;
  } else {
    // The target that the limits bar need not be the one that this budget leaves worst off.
    const std::vector<Count> most = TotalsAfter(problem, Solve(problem, kMaxTests));
    forecast.bottleneck =
        FurthestOff(forecast.targets, MarginsAt(design, forecast.targets, variances, most));
  }
  return forecast;
}

}  // namespace allot
