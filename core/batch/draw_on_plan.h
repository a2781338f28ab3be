// How a team's batch is drawn from a plan that all the teams share. Released rules use all of this,
// so no change here may move a single test.
#pragma once

#include <span>
#include <vector>

#include "core/batch/batch.h"

namespace allot {

// Spends `size` within the rooms of `limits`, first on the categories that are furthest short of
// their totals in `places`. Returns the tests by category.
std::vector<Count> FillTowards(std::span<const double> places, const Problem& limits, Count size);

// What a team gets of a plan.
struct PartOfPlan {
  std::vector<Count> tests;  // By category.
  // What is left of the size that was asked for, once the team has all that the plan holds for it.
  // It is 0 if the size ran out first.
  Count spare = 0;
};

// Spends `size` within the rooms of `team`, and gives no category more than the `planned` tests
// that the plan still holds for it.
PartOfPlan DrawOnPlan(const Design& design, std::span<const Count> planned, Problem team,
                      Count size);

// Adds tests beyond the plan to `part`, nearest to `places`, until its spare size is spent.
void FillBeyondPlan(std::span<const double> places, Problem team, PartOfPlan& part);

// The loss that `tests` leave. No split within the team's rooms can beat filling them all, which
// stands in for the relaxation.
Split SplitOf(const Problem& team, std::vector<Count> tests, bool converged);

// Call it after FinishPlan. Marks the batch as cut short by the plan, if the `spare` size of a
// PartOfPlan would have bought a test within the rooms of `team`.
void MarkShortOfPlan(const Problem& team, Count spare, BatchPlan& plan);

}  // namespace allot
