// The rule for the next batch. The server, `plan` and `simulate` all call it.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/allocation/problem.h"
#include "core/batch/empirical_prior.h"
#include "core/batch/targets.h"
#include "core/design/tally.h"
#include "core/inference/paper_bound.h"

namespace allot {

struct BatchRequest {
  std::optional<Count> size;  // Tests, or money. The study's usual batch size by default.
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
  Aims aims;
  bool exact;  // Whether no split in whole tests can be better.
};

// The bound that the design names, as the whole study's results set it. `design` must outlive it.
class BoundRule {
 public:
  BoundRule(const Design& design, std::span<const Tally> tallies);

  // The bound of `category` if it had these results and earlier intervals.
  VarianceBound Of(std::size_t category, std::span<const Count> counts,
                   std::span<const Interval> earlier) const;

 private:
  const Design& design_;
  double miss_probability_ = 0;     // For the paper's bound.
  std::optional<Beliefs> beliefs_;  // For the tuned one.
};

// δ_n for the study as it stands.
double MissProbability(const Design& design, std::span<const Tally> tallies);

// Each category's bound, by the method that the design names.
std::vector<VarianceBound> BoundVariances(const Design& design, std::span<const Tally> tallies);

// The study as the allocator sees it, with room for all the rest of the study.
Problem ProblemOf(const Design& design, std::span<const Tally> tallies,
                  std::span<const double> variances, const Aims& aims);

// Leaves room for one batch only. `reach` is as in BatchRequest.
void LimitToBatch(const Design& design, std::span<const Count> reach, Problem& problem);

// The batch that is best for `bounds`, which are usually those of BoundVariances. It may be empty.
// `shares` are as for AimsOf.
BatchPlan PlanBatch(const Design& design, std::span<const Tally> tallies,
                    const BatchRequest& request, std::vector<VarianceBound> bounds,
                    std::span<const double> shares = {});

// Makes the plan's tests pending and advances the intervals.
void IssueBatch(const BatchPlan& plan, std::span<Tally> tallies);

}  // namespace allot
