// Finds where in a file its table is.
#pragma once

#include <string>
#include <vector>

#include "common/files/formats/encoding.h"
#include "common/files/formats/input.h"
#include "common/files/formats/row.h"
#include "common/files/tables/header.h"
#include "common/files/tables/mapping.h"
#include "core/base/notes.h"

namespace allot::reading {

struct Place {
  Grid grid;
  Row header;
  std::vector<Row> titles;  // The rows above the header.
  Encoding encoding;
  Notes notes;
};

// Chooses the separator or the sheet, and the row, that look most like a header with these roles.
// Throws if there is no table, or if several sheets fit. `input` must outlive the place.
Place Locate(const Input& input, const Roles& roles, const Mapping& mapping);

}  // namespace allot::reading
