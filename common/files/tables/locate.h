// Finds where in a file its table is.
#pragma once

#include <string>
#include <vector>

#include "common/files/formats/encoding.h"
#include "common/files/formats/input.h"
#include "common/files/formats/row.h"
#include "common/files/tables/header.h"
#include "common/files/tables/mapping.h"
#include "common/files/tables/reshape.h"
#include "core/base/notes.h"

namespace allot::reading {

struct Place {
  Grid grid;
  Heading heading;
  std::vector<Row> titles;      // The rows above the heading.
  std::vector<Parent> parents;  // The sheets that hold details of its rows.
  Encoding encoding;
  Notes notes;
};

// Chooses the separator or the sheet, and the row or two rows, that look most like a header with
// these roles. Throws if there is no table, or if several sheets fit. `input` must outlive the
// place.
Place Locate(const Input& input, const Roles& roles, const Mapping& mapping);

}  // namespace allot::reading
