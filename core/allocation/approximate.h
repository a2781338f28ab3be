// A rough solver for forecasts, which solve many problems that differ a little. It plans no batch.
#pragma once

#include <vector>

#include "core/allocation/problem.h"

namespace allot {

// Takes a few fixed-point steps on the Lagrange multipliers, from where the last problem left them.
// That brings λ within a few percent of its optimum over the reals, in a few passes over the
// categories. All the problems that one solver is given must have the same groups.
class ApproximateSolver {
 public:
  struct Answer {
    // By category, not whole. Minimums and first tests are served even if `size` falls short.
    std::vector<double> totals;
    std::vector<double> due;  // The totals that the targets ask for, whatever the limits.
  };

  // Takes no notice of `deferred`.
  Answer Solve(const Problem& problem, double size);

 private:
  // By group, and last for the overall target: its multiplier, over what that would be if it were
  // the only target.
  std::vector<double> multipliers_;
  double precision_ = 1;  // 1/λ.
};

}  // namespace allot
