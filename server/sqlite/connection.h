// One SQLite connection, for one thread at a time. Internal.
#pragma once

#include <SQLiteCpp/Database.h>
#include <SQLiteCpp/Statement.h>

#include <filesystem>
#include <string>
#include <unordered_map>

#include "allot/store/sql.h"

namespace allot {

class Connection final : public Sql {
 public:
  enum class Access { kRead, kWrite };

  Connection(const std::filesystem::path& path, Access access, const std::string& vfs);

  void Each(const char* query, Values values,
            const std::function<void(const Row&)>& on_row) override;

  // Runs any number of statements, which need not be literals.
  void RunScript(const std::string& script);

  // Ends the open transaction, if there is one.
  void RollBack() noexcept;

  // Throws unless every page is sound.
  void CheckIntegrity();

  // Writes a checked copy, as one file that only this user can read. It is on disk on return.
  void CopyTo(const std::filesystem::path& path);

 private:
  SQLite::Database database_;
  std::unordered_map<const char*, SQLite::Statement> statements_;
};

// Opens `path` for reading and writing, creating it for this user alone. Returns the descriptor.
int OpenPrivately(const std::filesystem::path& path);

}  // namespace allot
