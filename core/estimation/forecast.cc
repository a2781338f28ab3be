#include "core/estimation/forecast.h"

#include <cmath>
#include <limits>

#include "allot/inference/margin.h"
#include "core/batch/batch.h"

namespace allot {
namespace {

// Of the rest of the study.
Problem RestOf(const Design& design, std::span<const Tally> tallies,
               std::span<const double> variances, const Aims& aims) {
  Problem problem = ProblemOf(design, tallies, variances, aims);
  for (std::size_t k = 0; k < problem.demands.size(); ++k) {
    // Any other capacity only spreads the tests over more batches.
    if (design.categories[k].capacity == 0) problem.demands[k].room = 0;
  }
  return problem;
}

std::vector<Count> TotalsAfter(const Problem& problem, const Allocation& allocation) {
  std::vector<Count> totals = allocation.tests;
  for (std::size_t k = 0; k < totals.size(); ++k) totals[k] += problem.demands[k].committed;
  return totals;
}

// The first of the targets that end worst. One that ends with an untested category is the worst.
std::optional<std::size_t> FurthestOff(const Aims& aims, const Margins& margins) {
  std::optional<std::size_t> furthest;
  double worst = -1;
  ForEachAim(aims, [&](const Aim& aim, std::optional<std::size_t> part) {
    if (!aim.target) return;
    const double lag =
        margins.At(part).value_or(std::numeric_limits<double>::infinity()) / aim.target->Margin();
    if (lag <= worst) return;
    worst = lag;
    furthest = part;
  });
  return furthest;
}

}  // namespace

std::vector<double> ExpectedVariances(const Design& design, std::span<const Tally> tallies) {
  const Beliefs beliefs(design, tallies);
  std::vector<double> variances(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    variances[k] = VarianceOfShares(beliefs.Shares(k, tallies[k].counts));
  }
  return variances;
}

double SamplingError(const Design& design, std::span<const std::size_t> members,
                     std::span<const double> variances, std::span<const Count> totals) {
  double size = 0;
  for (const std::size_t k : members) size += SizeOf(design.categories[k]);
  double error = 0;
  for (const std::size_t k : members) {
    if (totals[k] == 0) return std::numeric_limits<double>::infinity();
    const double weight = SizeOf(design.categories[k]) / size;
    error += weight * weight * Inflation(design, k, totals[k]) * variances[k] / totals[k];
  }
  return error;
}

Margins MarginsAt(const Design& design, const Aims& aims, std::span<const double> variances,
                  std::span<const Count> totals) {
  const double youden = design.accuracy.Youden();
  const auto margin = [&](std::span<const std::size_t> members,
                          const Aim& aim) -> std::optional<double> {
    const double error = SamplingError(design, members, variances, totals);
    if (std::isinf(error)) return std::nullopt;
    return MarginOfTheta(error / (youden * youden) + aim.floor);
  };
  Margins margins{.overall = margin(FirstIndices(totals.size()), aims.overall)};
  for (std::size_t k = 0; k < totals.size(); ++k) {
    margins.categories.push_back(margin({&k, 1}, aims.categories[k]));
  }
  for (std::size_t g = 0; g < aims.groups.size(); ++g) {
    margins.groups.push_back(margin(aims.members[g].members, aims.groups[g]));
  }
  return margins;
}

Forecast ForecastStudy(const Design& design, std::span<const Tally> tallies,
                       std::span<const double> variances, std::span<const double> shares) {
  Forecast forecast{AimsOf(design, tallies, shares)};
  const Problem problem = RestOf(design, tallies, variances, forecast.aims);
  const Allocation rest = Allocate(problem, BudgetLeft(design, tallies));
  forecast.bottleneck = rest.bottleneck;
  forecast.totals = TotalsAfter(problem, rest);
  forecast.margins = MarginsAt(design, forecast.aims, variances, forecast.totals);

  if (!rest.bottleneck && !design.overall_target) {
    forecast.bottleneck = FurthestOff(forecast.aims, forecast.margins);
  }

  // Batches stop short of a target that is barely within reach. The budget that it needs does not.
  Aims strict = forecast.aims;
  double worst = 0;
  ForEachAim(strict, [&](Aim& aim, std::optional<std::size_t> part) {
    if (!aim.target || aim.floor == 0) return;
    const double youden = design.accuracy.Youden();
    aim.allowed = youden * youden * (aim.target->Theta() - aim.floor);
    if (!aim.OutOfReach() || aim.floor / aim.target->Theta() <= worst) return;
    worst = aim.floor / aim.target->Theta();
    forecast.bottleneck = part;
  });
  if (worst > 0) return forecast;
  if (const std::optional<Count> needed = SizeNeeded(RestOf(design, tallies, variances, strict))) {
    forecast.meets_targets = *needed <= BudgetLeft(design, tallies);
    forecast.budget_needed = BudgetUsed(design, tallies) + *needed;
  } else {
    // The target that the limits bar need not be the one that this budget leaves worst off.
    const std::vector<Count> most = TotalsAfter(problem, Allocate(problem, kMaxTests));
    forecast.bottleneck =
        FurthestOff(forecast.aims, MarginsAt(design, forecast.aims, variances, most));
  }
  return forecast;
}

}  // namespace allot
