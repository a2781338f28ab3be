// What an earlier round's results are worth to this one. They steer batches, and nothing else.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "allot/base/count.h"

namespace allot {

// The earlier results, moved to the present overall level and discounted by how far the categories
// have drifted since, as prior results by category and then by outcome. Both arguments are by
// category and then by outcome; a category with no earlier result may be empty.
std::vector<std::vector<double>> CarriedResults(std::span<const std::span<const Count>> earlier,
                                                std::span<const std::span<const Count>> present,
                                                std::size_t outcomes);

}  // namespace allot
