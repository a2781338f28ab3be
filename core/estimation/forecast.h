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

// The mean squared error of what the test shows in `members` together, with `totals` usable results
// by category. Infinite if one of them has none.
double SamplingError(const Design& design, std::span<const std::size_t> members,
                     std::span<const double> variances, std::span<const Count> totals);

// Expected 95% margins of the true shares. There is none for a category that has no test, nor for
// anything that holds it.
using Margins = ByPart<std::optional<double>>;

// The margins that `variances` give with `totals` usable results by category.
Margins MarginsAt(const Design& design, const Aims& aims, std::span<const double> variances,
                  std::span<const Count> totals);

// The end of the study, if pending tests return and the budget left is spent as well as it can be.
struct Forecast {
  Aims aims;
  std::vector<Count> totals;
  Margins margins;
  bool meets_targets = false;
  // As in Allocation; or, if no budget would do, the target that none meets.
  std::optional<std::size_t> bottleneck;
  // The smallest budget that meets the targets, counting what is used; none if the limits or
  // the test's validation forbid.
  std::optional<Count> budget_needed;
};

// `shares` are as for AimsOf.
Forecast ForecastStudy(const Design& design, std::span<const Tally> tallies,
                       std::span<const double> variances, std::span<const double> shares = {});

}  // namespace allot
