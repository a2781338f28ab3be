// Finds where in a file its table is.
#pragma once

#include <string>
#include <vector>

#include "allot/tables/encoding.h"
#include "allot/tables/header.h"
#include "allot/tables/input.h"
#include "allot/tables/mapping.h"
#include "allot/tables/row.h"

namespace allot::reading {

struct Place {
  Grid grid;
  Row header;
  std::vector<Row> titles;  // The rows above the header.
  Encoding encoding;
  std::vector<std::string> notes;
};

// Chooses the separator or the sheet, and the row, that look most like a header with these roles.
// Throws if there is no table, or if several sheets fit. `input` must outlive the place.
Place Locate(const Input& input, const Roles& roles, const Mapping& mapping);

}  // namespace allot::reading
