// The flags that say how to read a file: the same for every command that reads one.
#pragma once

#include "common/files/tables/mapping.h"
#include "common/files/writers/table.h"
#include "common/options/command.h"

namespace allot {

// For a file with a row for each category: a table of populations, or a team's reach.
Options ReadingOptions();
// For a file of collected samples.
Options SamplesOptions();
// For a file of results.
Options ResultsOptions();

// What the flags above say. Throws if one is malformed.
Mapping MappingOf(const Arguments& arguments);

// The flags that would give `mapping`, one to a row.
Table FlagsTable(const Mapping& mapping);

}  // namespace allot
