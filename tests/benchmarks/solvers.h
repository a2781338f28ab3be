// C3's relaxation in two general solvers, as baselines. Each returns its λ.
#pragma once

#include <vector>

#include "allot/allocation/allocate.h"

namespace allot {

// Every category has a target and a test, and none has a minimum or a limit.
struct C3Problem {
  std::vector<Demand> demands;
  double overall_target;
  Count size;
};

double SolveWithNlopt(const C3Problem& problem);
double SolveWithIpopt(const C3Problem& problem);

}  // namespace allot
