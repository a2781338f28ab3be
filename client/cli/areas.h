// The places that people name with --only: categories, and COLUMN=VALUE.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "allot/v1/site.pb.h"
#include "common/options/command.h"
#include "core/design/design.h"

namespace allot {

struct TypedArea {
  v1::Area area;                  // Spelled as the study spells it.
  std::optional<Count> capacity;  // The N of CATEGORY=N.
};

// Reads each --only as CATEGORY, CATEGORY=N or COLUMN=VALUE, whatever its case and accents. Where
// a text could be read in two ways, the earlier of these wins. Throws one Error that lists every
// text that names nothing in `design`.
std::vector<TypedArea> AreasIn(const Arguments& arguments, const Design& design);

// Reads one text as CATEGORY or COLUMN=VALUE, in the same way.
v1::Area AreaNamed(const std::string& text, const Design& design);

}  // namespace allot
