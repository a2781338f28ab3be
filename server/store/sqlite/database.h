#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "server/store/sql.h"

namespace allot {

// The schema's numbered steps, in order.
std::vector<std::string> SqliteMigrations();

struct SqliteOptions {
  std::vector<std::string> migrations = SqliteMigrations();
  std::string vfs;  // Empty for the system's.
};

// Opens the database, creating or migrating it as needed, and holds it against other servers.
// A file that is in use, damaged, newer than this program or not allot's is refused untouched.
// A committed write survives a crash or a power loss.
std::unique_ptr<Database> OpenSqlite(const std::filesystem::path& path,
                                     const SqliteOptions& options = {});

}  // namespace allot
