#pragma once

#include <string_view>
#include <vector>

#include "common/files/formats/row.h"

namespace allot::reading {

bool IsZip(std::string_view bytes);

// The workbook's sheets, in its order. `bytes` must outlive the grids.
std::vector<Grid> XlsxGrids(std::string_view bytes);

}  // namespace allot::reading
