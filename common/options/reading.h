// The flags that say how to read a file: the same for every command that reads one.
#pragma once

#include "common/files/tables/mapping.h"
#include "common/files/writers/table.h"
#include "common/options/command.h"

namespace allot {

Options ReadingOptions();
// Only for files of results.
Option TrustIdsOption();

Mapping MappingOf(const Arguments& arguments);

// The flags that would give `mapping`, one to a row.
Table FlagsTable(const Mapping& mapping);

}  // namespace allot
