// The general solver's last step, from the optimum over the reals to whole tests. Internal.
#pragma once

#include <vector>

#include "core/allocation/dual.h"

namespace allot::general {

// Whole totals near `relaxed` that the budget pays for. What is left buys no further test.
std::vector<double> Round(const Constraints& constraints, const Relaxed& relaxed);

}  // namespace allot::general
