// One SQLite connection, for one thread at a time. Internal.
#pragma once

#include <SQLiteCpp/Database.h>

#include <exception>
#include <filesystem>
#include <memory>
#include <string>
#include <unordered_map>

#include "server/store/sql.h"

struct sqlite3_stmt;

namespace allot {

class Connection final : public Sql {
 public:
  enum class Access { kRead, kWrite };

  Connection(const std::filesystem::path& path, Access access, const std::string& vfs);

  void Query(const char* query, std::span<const Value> values, const OnRow& on_row) override;
  void Queue(const char* query, std::span<const Value> values) override;
  void Lock(std::string_view /*key*/) override {}  // There is only ever one writer.

  // The failure, if any, that every query now repeats. Queries run again after this.
  std::exception_ptr TakeFailure();

  // Runs any number of statements, which need not be literals.
  void RunScript(const std::string& script);

  // Ends the open transaction, if there is one.
  void RollBack() noexcept;

  // Throws unless every page is sound.
  void CheckIntegrity();

  // Writes a checked copy, as one file that only this user can read. It is on disk on return.
  void CopyTo(const std::filesystem::path& path);

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

  sqlite3_stmt* Prepared(const char* query);
  void Check(int code);

  SQLite::Database database_;
  std::unordered_map<const char*, Statement> statements_;
  // A full disk ends the transaction, and any statement after it would commit on its own.
  std::exception_ptr failure_;
};

// Opens `path` for reading and writing, creating it for this user alone. Returns the descriptor.
int OpenPrivately(const std::filesystem::path& path);

}  // namespace allot
