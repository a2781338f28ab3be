// What precision to expect, from estimated variances. The bounds that steer batches are too
// cautious for that.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "allot/study/study.h"

namespace allot {

std::vector<double> ExpectedVariances(const Design& design, std::span<const Tally> tallies);

// Expected 95% margins. There is none where a category has no test, nor then overall.
struct Margins {
  std::vector<std::optional<double>> categories;
  std::optional<double> overall;
};

// The margins that `variances` give with `totals` usable results by category.
Margins MarginsAt(const Design& design, std::span<const double> variances,
                  std::span<const Count> totals);

// The end of the study, if pending tests return and the budget left is spent as well as it can be.
struct Forecast {
  std::vector<Count> totals;
  Margins margins;
  bool meets_targets = false;
  std::optional<std::size_t> bottleneck;  // As in Allocation.
  // The smallest budget that meets the targets, counting what is used; none if the limits forbid.
  std::optional<Count> budget_needed;
};

Forecast ForecastStudy(const Design& design, std::span<const Tally> tallies,
                       std::span<const double> variances);

}  // namespace allot
