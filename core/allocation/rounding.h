// From the optimum over the reals to whole tests. Internal.
#pragma once

#include <vector>

#include "core/allocation/dual.h"

namespace allot::wide {

// Whole totals near `relaxed` that the money pays for. What is left buys no further test.
std::vector<double> Round(const System& system, const Solution& relaxed);

}  // namespace allot::wide
