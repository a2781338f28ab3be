// A study's mapping, to and from its message.
#pragma once

#include "allot/v1/mapping.pb.h"
#include "common/files/tables/mapping.h"
#include "core/design/design.h"

namespace allot {

// Throws unless the mapping is within its limits, and makes sense for `design`.
Mapping MappingFrom(const v1::Mapping& message, const Design& design);

// All but `sum`, which is for population tables. A study keeps a mapping only for its results.
v1::Mapping ToMessage(const Mapping& mapping);

}  // namespace allot
