// The power prior: an earlier round's results, discounted so that they can stand beside this
// round's. It helps to plan batches and forecasts, and enters no estimate.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "allot/base/count.h"

namespace allot {

// The earlier results, moved to the present overall level and discounted by how far the categories
// have drifted since, as prior results by category and then by outcome. Both arguments are by
// category and then by outcome; a category with no earlier result may be empty.
std::vector<std::vector<double>> PowerPrior(std::span<const std::span<const Count>> earlier,
                                            std::span<const std::span<const Count>> present,
                                            std::size_t outcomes);

}  // namespace allot
