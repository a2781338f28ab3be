// Text files whose cells are set apart by a comma, a semicolon, a tab or a bar.
#pragma once

#include <string_view>
#include <vector>

#include "common/files/formats/lines.h"
#include "common/files/formats/row.h"

namespace allot::reading {

// The text as each usual separator splits it, or as the one that its `sep=` line names.
// `bytes` must outlive the grids.
std::vector<Grid> CsvGrids(std::string_view bytes, const Encoding& encoding);

}  // namespace allot::reading
