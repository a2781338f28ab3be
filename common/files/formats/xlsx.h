// Excel's workbooks.
#pragma once

#include <vector>

#include "common/files/formats/archive.h"
#include "common/files/formats/row.h"

namespace allot::reading {

// The workbook's sheets, in its order, with merged cells filled down. The archive's bytes must
// outlive the grids. Throws if it is no xlsx workbook.
std::vector<Grid> XlsxGrids(Archive archive);

}  // namespace allot::reading
