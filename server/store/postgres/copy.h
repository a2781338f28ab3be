// Copying a whole database between the two kinds. Internal.
#pragma once

#include <cstdint>

#include "server/store/sql.h"

namespace allot {

// Copies every table into `to`, which must be empty, then reads it back and throws unless it is
// equal. `sqlite` is whichever of the two is SQLite: it lists the tables. Returns the rows copied.
std::int64_t CopyTables(Sql& from, Sql& to, Sql& sqlite);

}  // namespace allot
