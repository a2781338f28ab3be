// A study that exists only on paper: what `plan` works out before anything is stored.
#pragma once

#include <optional>
#include <vector>

#include "core/base/notes.h"
#include "core/estimation/replay.h"

namespace allot {

// What a planner guesses of one category.
struct Assumption {
  std::vector<double> shares;      // The true shares by outcome, or empty.
  std::optional<double> variance;  // In place of the one that its shares or results give.
};

// Each list is by category.
struct Draft {
  Design design;
  Tallies tallies;  // The results so far. Tests whose outcomes are not given are pending.
  std::vector<Assumption> assumptions;
};

// What the design's test shows if the true shares are these.
std::vector<double> ApparentShares(const Design& design, std::vector<double> shares);

// By category: what the test is assumed to show, or an empty list where there is no assumption or
// results have replaced it.
Rates AssumedRates(const Draft& draft);

// By category: its stated variance, or that of its assumed rates, or a guess from the results.
std::vector<double> BestVariances(const Draft& draft);

// Likewise for what the test shows of the first outcome.
std::vector<double> BestShares(const Draft& draft);

// The batch that a study with this design and these results would issue, but with any stated
// variance in place of its bound. Throws if the design is not sound.
BatchPlan PlanDraftBatch(const Draft& draft, Count size);

struct BudgetPlan {
  Count textbook;  // As in textbook.h.
  // What a survey that allot plans will need, as it must learn and its intervals are exact. Empty
  // if a stated variance is that of no prevalence.
  BudgetRange realistic;
  int waves = 0;    // Those that `realistic` is for.
  Design design;    // With the textbook budget, and no capacities.
  BatchPlan split;  // Of all that is left of the textbook budget.
  Notes notes;
};

// Takes no notice of the design's own budget, except that its waves must fit in one that it has.
// Throws if the design is not sound, or no budget will meet its targets. A cluster study
// that names no number of waves gets as many as suit the budget that it needs.
BudgetPlan PlanBudget(Draft draft);

}  // namespace allot
