// A row of a frame: a person, or in a cluster study a cluster.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/design/design.h"

namespace allot {

// Throws unless the id is a sound name, and the unit has a sound size if it is a cluster and none
// if it is a person.
void CheckUnit(const Design& design, std::string_view id, std::optional<double> size);

// "1 person", "2,000 people" or "12 clusters".
std::string CountedUnits(Count units, bool clusters);

}  // namespace allot
