// Tables on their way out to a workbook.
#pragma once

#include <filesystem>
#include <span>

#include "common/files/writers/table.h"

namespace allot {

// Writes an xlsx workbook with a sheet for each table. Text stays text, whatever it looks like.
// Throws if a table has more rows than a sheet can hold, or if the workbook, read back, is not
// whole, as when the disk is full. It may then leave `path` half written.
void WriteXlsx(std::span<const TableStream> tables, const std::filesystem::path& path);

}  // namespace allot
