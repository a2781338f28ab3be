// The flags that say how to read a file: the same for every command that reads one.
#pragma once

#include "allot/flags/command.h"
#include "allot/tables/mapping.h"
#include "allot/tables/table.h"

namespace allot {

Options ReadingOptions();
// Only for files of results.
Option TrustIdsOption();

Mapping MappingOf(const Arguments& arguments);

// The flags that would give `mapping`, one to a row.
Table FlagsTable(const Mapping& mapping);

}  // namespace allot
