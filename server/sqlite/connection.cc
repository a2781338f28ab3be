#include "allot/sqlite/connection.h"

#include <SQLiteCpp/Backup.h>
#include <SQLiteCpp/Column.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "allot/base/error.h"
#include "allot/base/text.h"

namespace allot {
namespace {

constexpr int kBusyMilliseconds = 10'000;

[[noreturn]] void Rethrow(const SQLite::Exception& error) {
  const int code = error.getErrorCode() & 0xFF;
  const int detail = error.getExtendedErrorCode();
  if (code == SQLITE_FULL || detail == SQLITE_IOERR_WRITE || detail == SQLITE_IOERR_SHMSIZE) {
    Fail(Reason::kDiskFull,
         "the server's disk is full or takes no writes, so nothing was stored. Send this again "
         "once its operator has made room.");
  }
  if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) {
    Fail(Reason::kDamaged, "the database is damaged, or is none ({}). Restore a backup.",
         error.what());
  }
  const bool passing = code == SQLITE_BUSY || code == SQLITE_IOERR || code == SQLITE_CANTOPEN;
  Fail(passing ? Reason::kUnavailable : Reason::kInternal, "the database failed: {}.",
       error.what());
}

template <typename Work>
auto Translated(Work work) {
  try {
    return work();
  } catch (const SQLite::Exception& error) {
    Rethrow(error);
  }
}

class StatementRow final : public Row {
 public:
  explicit StatementRow(SQLite::Statement& statement) : statement_(statement) {}
  // A statement left unreset would pin its snapshot.
  ~StatementRow() override { statement_.tryReset(); }

  std::int64_t Int(int column) const override { return statement_.getColumn(column).getInt64(); }
  double Real(int column) const override { return statement_.getColumn(column).getDouble(); }
  std::string Text(int column) const override { return statement_.getColumn(column).getString(); }
  std::string Bytes(int column) const override { return Text(column); }

 private:
  SQLite::Statement& statement_;
};

struct Binder {
  SQLite::Statement& statement;
  int index;

  void operator()(std::monostate) const { statement.bind(index); }
  void operator()(std::int64_t number) const { statement.bind(index, number); }
  void operator()(double number) const { statement.bind(index, number); }
  void operator()(std::string_view text) const { statement.bind(index, std::string(text)); }
  void operator()(Blob blob) const {
    statement.bindNoCopy(index, blob.bytes.empty() ? "" : blob.bytes.data(),
                         static_cast<int>(blob.bytes.size()));
  }
};

}  // namespace

Connection::Connection(const std::filesystem::path& path, Access access, const std::string& vfs)
    : database_(Translated([&] {
        const int mode = access == Access::kRead ? SQLite::OPEN_READONLY : SQLite::OPEN_READWRITE;
        return SQLite::Database(path.string(), mode | SQLite::OPEN_NOMUTEX, kBusyMilliseconds, vfs);
      })) {}

void Connection::Each(const char* query, Values values,
                      const std::function<void(const Row&)>& on_row) {
  Translated([&] {
    SQLite::Statement& statement = statements_.try_emplace(query, database_, query).first->second;
    const StatementRow row(statement);
    int index = 0;
    for (const Value& value : values) std::visit(Binder{statement, ++index}, value);
    while (statement.executeStep()) on_row(row);
  });
}

void Connection::RunScript(const std::string& script) {
  Translated([&] { database_.exec(script); });
}

void Connection::RollBack() noexcept { database_.tryExec("ROLLBACK"); }

void Connection::CheckIntegrity() {
  const std::string verdict =
      One("PRAGMA quick_check(1)", {}, [](const Row& row) { return row.Text(0); }).value_or("");
  if (verdict == "ok") return;
  Fail(Reason::kDamaged, "the database is damaged ({}). Restore a backup.",
       Printable(verdict.substr(verdict.rfind('\n') + 1)));
}

void Connection::CopyTo(const std::filesystem::path& path) {
  close(OpenPrivately(path));
  try {
    Connection copy(path, Access::kWrite, "");
    Translated([&] {
      // In one step, so that the copy is of one snapshot however busy the writer is.
      if (SQLite::Backup(copy.database_, database_).executeStep(-1) != SQLITE_DONE) {
        Fail(Reason::kUnavailable, "the database was too busy to copy. Try again.");
      }
    });
    copy.RunScript("PRAGMA journal_mode = DELETE");
    copy.CheckIntegrity();
  } catch (...) {
    std::filesystem::remove(path);
    throw;
  }
}

int OpenPrivately(const std::filesystem::path& path) {
  const int file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (file >= 0) return file;
  Fail(errno == ENOSPC ? Reason::kDiskFull : Reason::kUnavailable,
       "cannot open it for writing: {}. Check the path and its permissions.",
       std::generic_category().message(errno));
}

}  // namespace allot
