// What a team asks for, what it gets, and the pieces that the rules in rule.h plan a batch from.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/allocation/problem.h"
#include "core/batch/bounds.h"
#include "core/batch/targets.h"

namespace allot {

struct BatchRequest {
  std::optional<Count> size;  // Tests, or money. The study's usual batch size by default.
  // The most tests that the team can do in each category: 0 where it cannot go, and kMaxTests
  // where it has no limit. Empty if it can go anywhere.
  std::vector<Count> reach;
  bool fill = false;  // The team wants the full size, even if its area needs fewer tests.
};

// Whether `reach` leaves out no category of the population.
bool ReachesEveryCategory(const Design& design, std::span<const Count> reach);

// Why a batch is smaller than was asked.
enum class Shortfall {
  kNone,
  kBudget,  // The budget left does not pay for more.
  kLimits,  // Every category within reach is at its capacity or maximum.
  kPlan,    // The categories within reach have their whole part of the study's plan.
};

// A batch, and what it was planned from. It may hold no test.
struct BatchPlan {
  Count asked = 0;
  Shortfall shortfall = Shortfall::kNone;
  Split split;
  // By category. Their intervals are what each tally is to hold once the batch is issued.
  std::vector<VarianceBound> bounds;
  ResolvedTargets targets;

  // The rest is for a study in waves.
  int wave = 0;            // The one that the batch belongs to.
  Count left_in_wave = 0;  // The tests that this wave still has to issue after the batch.
};

// Makes the plan's tests pending, and gives the tallies its intervals.
void IssueBatch(const BatchPlan& plan, std::span<Tally> tallies);

// The rest of the study as the solvers see it, if the categories had these `variances`.
Problem ProblemOf(const Design& design, std::span<const Tally> tallies,
                  std::span<const double> variances, const ResolvedTargets& targets);

// The most tests that one batch can give a category, when the team can do `reach` there.
Count RoomInBatch(const Category& category, const Tally& tally, Count reach);

// Cuts each category's room to RoomInBatch, or to whole clusters. `reach` is as in BatchRequest.
void LimitToBatch(const Design& design, std::span<const Tally> tallies,
                  std::span<const Count> reach, Problem& problem);

// A plan with its bounds, its targets and the size asked for, and as yet no split. `shares` are as
// for ResolveTargets. Throws if the size is out of range.
BatchPlan BeginPlan(const Design& design, std::span<const Tally> tallies,
                    const BatchRequest& request, std::vector<VarianceBound> bounds,
                    std::span<const double> shares);

// The most that the batch may spend: what was asked, or the budget left if that is less.
Count SizeOf(const BatchPlan& plan, const Design& design, std::span<const Tally> tallies);

// Gives the plan its split, which is within the rooms of `problem`, and works out its shortfall.
void FinishPlan(const Design& design, std::span<const Tally> tallies, const Problem& problem,
                Split split, BatchPlan& plan);

}  // namespace allot
