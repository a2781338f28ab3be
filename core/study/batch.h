// The rule for the next batch. The server, `plan` and `simulate` all call it.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "allot/allocation/allocate.h"
#include "allot/inference/paper_bound.h"
#include "allot/study/study.h"

namespace allot {

struct BatchRequest {
  std::optional<Count> size;  // The study's usual batch size by default.
  // The most tests that the team can do in each category: 0 where it cannot go.
  // Empty if it can go anywhere.
  std::vector<Count> reach;
};

// Why a batch is smaller than was asked.
enum class Shortfall { kNone, kBudget, kLimits };

struct BatchPlan {
  Count asked;
  Shortfall shortfall;
  Allocation allocation;
  std::vector<VarianceBound> bounds;
};

// Each category's bound, by the method that the design names.
std::vector<VarianceBound> BoundVariances(const Design& design, std::span<const Tally> tallies);

// The categories as the allocator sees them, with room for all the rest of the study.
std::vector<Demand> Demands(const Design& design, std::span<const Tally> tallies,
                            std::span<const double> variances);

std::optional<double> OverallTheta(const Design& design);

// The batch that is best for `bounds`, which are usually those of BoundVariances. It may be empty.
BatchPlan PlanBatch(const Design& design, std::span<const Tally> tallies,
                    const BatchRequest& request, std::vector<VarianceBound> bounds);

// Makes the plan's tests pending and advances the intervals.
void IssueBatch(const BatchPlan& plan, std::span<Tally> tallies);

}  // namespace allot
