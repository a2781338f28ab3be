// The exact solver, for program C3 in whole tests. Internal to the allocator.
#pragma once

#include <vector>

#include "core/allocation/front.h"

namespace allot {

// C3 in the form that the solver works on. With totals n, category k's own loss is need[k] / n[k],
// and the overall loss is Σ neyman[k]² / n[k].
struct ExactProblem {
  std::vector<BoundedStratum> strata;  // The totals so far, and their ceilings.
  std::vector<double> need;            // u/θ: the total that meets its own target; 0 without one.
  // The Neyman coefficient w √(u/θ₀), in proportion to which the overall target alone would split
  // the tests; 0 without an overall target.
  std::vector<double> neyman;
  double tests = 0;  // Still to give out. They fit under the ceilings.
  bool has_overall = false;
};

ExactProblem MakeExactProblem(const Problem& stated, const Start& start);

struct Relaxation {
  std::vector<double> totals;
  // 1/λ, leaving out the own targets of full categories: each category holds at least
  // need * precision, unless it is full.
  double precision;
};

// The optimum over the reals. Tests that could lower no loss are left out of the totals.
Relaxation Relax(const ExactProblem& problem);

// The totals that a solver arrives at, by category.
struct Totals {
  std::vector<double> whole;
  std::vector<double> relaxed;  // If tests could be split.
  bool converged = true;
};

// The optimum of a problem that IsExact, from where ServeMinimums left it.
Totals SolveExactly(const Problem& stated, Start start);

}  // namespace allot
