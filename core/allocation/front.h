// What both solvers do before they weigh any variance: they serve the minimums, and the categories
// that have no test. Internal to the allocator.
#pragma once

#include <vector>

#include "core/allocation/fill.h"
#include "core/allocation/problem.h"

namespace allot {

// Where a solver starts from.
struct Start {
  std::vector<BoundedStratum> strata;  // By category: the total that it is sure of, and its most.
  double budget = 0;                   // What is left to spend above those totals.
};

// Raises each category's committed tests to its minimum. If `size` does not reach, the lowest
// totals rise first.
Start ServeMinimums(const Problem& problem, Count size);

// Gives a first test to each category that is under some target, larger weights first: its error
// is infinite until then, whatever its variance. One that the budget does not reach is closed.
void ServeUntested(const Problem& problem, Start& start);

}  // namespace allot
