// OpenDocument spreadsheets, as LibreOffice and many statistics offices write them.
#pragma once

#include <vector>

#include "common/files/formats/archive.h"
#include "common/files/formats/row.h"

namespace allot::reading {

// Whether the archive is an OpenDocument file of any kind.
bool IsOpenDocument(const Archive& archive);

// The workbook's sheets, in its order, with merged cells filled down. The archive's bytes must
// outlive the grids. Throws if it is no spreadsheet, has a password, is damaged or is past a limit.
std::vector<Grid> OdsGrids(Archive archive);

}  // namespace allot::reading
