// The general solver's optimum over the reals, found through the dual problem. Internal.
//
// Give each constraint a Lagrange multiplier y ≥ 0. A stratum's best total is then √(Σ y a / cost)
// within its limits, so the unknowns are as few as the groups, and Newton's method finds them. A
// constraint on one stratum needs no multiplier, since it is simply a floor under that total.
// Only + - × ÷ and √ are used, so every machine gets the same digits.
#pragma once

#include <span>
#include <vector>

#include "core/allocation/constraints.h"

namespace allot::general {

struct Relaxed {
  double level = 0;                 // λ.
  std::vector<double> totals;       // By stratum.
  std::vector<double> multipliers;  // By constraint.
  bool converged = true;            // False if the steps ran out before the optimum was reached.
};

// Whether the floors that constraints set are rounded up, as whole tests will need.
enum class Floors { kReal, kWhole };

// The cheapest totals that hold every constraint to `level`. A constraint that cannot get there has
// its strata filled, and so does not sway the rest. `near` is the answer for another level, if
// there is one, and only saves time.
Relaxed Cheapest(const Constraints& constraints, double level, Floors floors,
                 const Relaxed& near = {});

// The same at the lowest level that the budget pays for.
Relaxed Best(const Constraints& constraints, Floors floors, const Relaxed& near = {});

// Σ y a: the square of the stratum's Neyman coefficient, over all its constraints.
double NeymanSquare(const Stratum& stratum, std::span<const double> multipliers);

}  // namespace allot::general
