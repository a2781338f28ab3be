// A Problem as the general solver sees it: every target is one constraint of the form
// Σ a/n - offset ≤ λ, where n are the totals of the strata that it covers. Internal.
#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "core/allocation/front.h"

namespace allot::general {

// One coefficient of the constraints.
struct Term {
  std::size_t index;  // In a constraint's list it names a stratum, and in a stratum's a constraint.
  double a;
};

struct Constraint {
  std::vector<Term> terms;
  double offset = 0;  // The finite-population correction.
  DomainId target;
};

// One category. Its limits are whole numbers.
struct Stratum {
  double low = 0;
  double high = 0;
  double weight = 0;
  double cost = 1;
  double population = std::numeric_limits<double>::infinity();
  std::vector<Term> terms;
};

struct Constraints {
  std::vector<Stratum> strata;
  std::vector<Constraint> rows;  // Those with the fewest terms come first.
  double budget = 0;             // To spend above the lows.
  int most_steps = 0;            // As Problem::most_newton_steps.
};

// The targets of `problem`, as they stand for the strata of `start`.
Constraints ConstraintsOf(const Problem& problem, const Start& start);

// Takes the limits and the budget from `start`. Strata that can have no test, and those that are
// `deferred`, leave the constraints.
void Restart(const Start& start, const std::vector<bool>& deferred, Constraints& constraints);

// The left side of the constraint.
double LossOf(const Constraint& row, std::span<const double> totals);

// What `totals` cost above the lows.
double CostOf(const Constraints& constraints, std::span<const double> totals);

}  // namespace allot::general
