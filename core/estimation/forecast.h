// What precision to expect, from estimated variances. The bounds that steer batches are too
// cautious for that.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/batch/targets.h"
#include "core/design/tally.h"

namespace allot {

std::vector<double> ExpectedVariances(const Design& design, std::span<const Tally> tallies);

// Expected 95% margins of the true shares. There is none for a category that has no test, nor for
// anything that holds it.
using Margins = ByDomain<std::optional<double>>;

// The margins that `variances` give with `totals` usable results by category.
Margins MarginsAt(const Design& design, const ResolvedTargets& targets,
                  std::span<const double> variances, std::span<const Count> totals);

// The end of the study, if pending tests return and the budget left is spent as well as it can be.
struct Forecast {
  ResolvedTargets targets;
  std::vector<Count> totals;
  Margins margins;
  bool meets_targets = false;
  // As in Allocation; or, if no budget would do, the target that none meets.
  DomainId bottleneck;
  // The smallest budget that meets the targets, counting what is used; none if the limits or
  // the test's validation forbid.
  std::optional<Count> budget_needed;
};

// `shares` are as for ResolveTargets.
Forecast ForecastStudy(const Design& design, std::span<const Tally> tallies,
                       std::span<const double> variances, std::span<const double> shares = {});

}  // namespace allot
