// Territories, to and from their messages.
#pragma once

#include <google/protobuf/repeated_field.h>

#include <string>
#include <vector>

#include "allot/v1/site.pb.h"
#include "common/convert/results.h"
#include "core/design/territory.h"

namespace allot {

using Areas = google::protobuf::RepeatedPtrField<v1::Area>;

// The territory that `areas` name, without repeats. Both indexes must be of `design`. Where one
// column names the categories, a value in it is taken as that category. Throws if an area is
// malformed, or names a category or a group that the study lacks.
Territory TerritoryFrom(const Areas& areas, const Design& design, const DesignIndex& names,
                        const TerritoryIndex& groups);

// Its groups, then its categories under the names that they have in `design`.
Areas ToAreas(const Territory& territory, const Design& design);

// Each area as people type it: "Coast", or "province=Namur".
std::vector<std::string> AreaNames(const Areas& areas);

}  // namespace allot
