// A PostgreSQL database that any number of servers share. No text from here holds a password.
#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "server/store/sql.h"

namespace allot {

// Whether `text` is meant as a database's URL rather than as a file, even if it is mistyped.
bool IsDatabaseUrl(const std::string& text);

// "postgresql://HOST:PORT/NAME", for people. Throws if the URL is unsound.
std::string DescribePostgres(const std::string& url);

// The schema's numbered steps, in order.
std::vector<std::string> PostgresMigrations();

// Connects, and migrates the schema unless another server does so first. A database that is newer
// than this program or holds another's tables is refused untouched. While the database is away,
// calls fail as kUnavailable; they work again once it, or another host of the URL, takes writes.
// A server that says nothing for `frozen_after` within a write loses that write, and its locks.
std::unique_ptr<Database> OpenPostgres(
    const std::string& url, const std::vector<std::string>& migrations = PostgresMigrations(),
    std::chrono::milliseconds frozen_after = std::chrono::minutes(1));

// Copies a SQLite file that no server is using into an empty database, reads every row back, and
// commits only if all are equal. Returns how many there are. The file stays as it is.
std::int64_t MoveToPostgres(const std::filesystem::path& file, const std::string& url);

}  // namespace allot
