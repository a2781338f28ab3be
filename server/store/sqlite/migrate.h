// Brings a file to the current schema. Internal.
#pragma once

#include <filesystem>

#include "server/store/sqlite/connection.h"
#include "server/store/sqlite/database.h"

namespace allot {

// Only reads the file. Throws unless it is empty, or a sound allot database that this program
// understands; returns how many migrations it has had.
int InspectDatabase(const std::filesystem::path& path, const SqliteOptions& options);

// Applies the migrations after the first `applied`, all or none. A database that has had any is
// first copied to "PATH.before-N", where N is the new schema's number.
void Migrate(Connection& writer, const std::filesystem::path& path, const SqliteOptions& options,
             int applied);

}  // namespace allot
