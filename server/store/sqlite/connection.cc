#include "server/store/sqlite/connection.h"

#include <SQLiteCpp/Backup.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "allot/base/error.h"
#include "core/base/text.h"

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
  explicit StatementRow(sqlite3_stmt* statement) : statement_(statement) {}
  // A statement left unreset would pin its snapshot.
  ~StatementRow() override { sqlite3_reset(statement_); }

  Value At(int column) const override {
    const int type = sqlite3_column_type(statement_, column);
    if (type == SQLITE_NULL) return {};
    if (type == SQLITE_INTEGER) return std::int64_t{sqlite3_column_int64(statement_, column)};
    if (type == SQLITE_FLOAT) return sqlite3_column_double(statement_, column);
    const auto* start = static_cast<const char*>(sqlite3_column_blob(statement_, column));
    const std::string_view bytes(start, sqlite3_column_bytes(statement_, column));
    return type == SQLITE_TEXT ? Value(bytes) : Value(Blob{bytes});
  }

 private:
  sqlite3_stmt* statement_;
};

// Through the C interface, since SQLiteCpp cannot bind a view of a text without copying it twice.
struct Binder {
  sqlite3_stmt* statement;
  int index;

  static const char* Start(std::string_view bytes) { return bytes.empty() ? "" : bytes.data(); }

  int operator()(std::monostate) const { return sqlite3_bind_null(statement, index); }
  int operator()(std::int64_t number) const { return sqlite3_bind_int64(statement, index, number); }
  int operator()(double number) const { return sqlite3_bind_double(statement, index, number); }
  int operator()(std::string_view text) const {
    return sqlite3_bind_text64(statement, index, Start(text), text.size(), SQLITE_STATIC,
                               SQLITE_UTF8);
  }
  int operator()(Blob blob) const {
    return sqlite3_bind_blob64(statement, index, Start(blob.bytes), blob.bytes.size(),
                               SQLITE_STATIC);
  }
};

}  // namespace

Connection::Connection(const std::filesystem::path& path, Access access, const std::string& vfs)
    : database_(Translated([&] {
        const int mode = access == Access::kRead ? SQLite::OPEN_READONLY : SQLite::OPEN_READWRITE;
        return SQLite::Database(path.string(), mode | SQLite::OPEN_NOMUTEX, kBusyMilliseconds, vfs);
      })) {}

void Connection::Query(const char* query, std::span<const Value> values, const OnRow& on_row) {
  if (failure_) std::rethrow_exception(failure_);
  sqlite3_stmt* const statement = Prepared(query);
  const StatementRow row(statement);
  int index = 0;
  for (const Value& value : values) Check(std::visit(Binder{statement, ++index}, value));
  int code = SQLITE_OK;
  while ((code = sqlite3_step(statement)) == SQLITE_ROW) on_row(row);
  Check(code);
}

void Connection::Queue(const char* query, std::span<const Value> values) {
  Query(query, values, [](const Row&) {});
}

std::exception_ptr Connection::TakeFailure() { return std::exchange(failure_, nullptr); }

sqlite3_stmt* Connection::Prepared(const char* query) {
  Statement& statement = statements_.try_emplace(query, nullptr, sqlite3_finalize).first->second;
  if (statement == nullptr) {
    sqlite3_stmt* made = nullptr;
    Check(sqlite3_prepare_v3(database_.getHandle(), query, -1, SQLITE_PREPARE_PERSISTENT, &made,
                             nullptr));
    statement.reset(made);
  }
  return statement.get();
}

void Connection::Check(int code) {
  if (code == SQLITE_OK || code == SQLITE_DONE) return;
  try {
    Rethrow(SQLite::Exception(database_.getHandle(), code));
  } catch (const Error&) {
    failure_ = std::current_exception();
    throw;
  }
}

void Connection::RunScript(const std::string& script) {
  Translated([&] { database_.exec(script); });
}

void Connection::RollBack() noexcept {
  failure_ = nullptr;
  database_.tryExec("ROLLBACK");
}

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
