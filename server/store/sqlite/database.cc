#include "server/store/sqlite/database.h"

#include <sys/file.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "server/store/bytes.h"
#include "server/store/callers.h"
#include "server/store/sqlite/connection.h"
#include "server/store/sqlite/migrate.h"
#include "server/store/studies.h"

namespace allot {
namespace {

// Keeps a second server off the file. The system lets go of it when the process ends.
class FileLock {
 public:
  explicit FileLock(const std::filesystem::path& path) : file_(OpenPrivately(path)) {
    if (flock(file_, LOCK_EX | LOCK_NB) == 0) return;
    close(file_);
    Fail(Reason::kBusy, {Remedy::Set("db")},
         "another allotd is using it. Stop that one, or name another file.");
  }
  ~FileLock() { close(file_); }
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;

 private:
  int file_;
};

// One connection writes; each concurrent reader has its own.
class SqliteDatabase final : public Database {
 public:
  SqliteDatabase(const std::filesystem::path& path, const SqliteOptions& options)
      : path_(path), vfs_(options.vfs), lock_(path) {
    const int applied = InspectDatabase(path, options);
    writer_ = std::make_unique<Connection>(path, Connection::Access::kWrite, vfs_);
    writer_->RunScript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
        "PRAGMA cache_size = -16384; PRAGMA journal_size_limit = 67108864;");
    Migrate(*writer_, path, options, applied);
  }

  void Read(const Work& work) override {
    const Reader reader(*this);
    reader.connection->Run("BEGIN", {});
    work(*reader.connection);
    reader.connection->Run("COMMIT", {});
  }

  // Writers that arrive together share one commit, and so one sync. Each has its own savepoint,
  // and none returns before that commit is on disk.
  void Write(const Work& work, Ending ending) override {
    ++queued_;
    std::unique_lock lock(writer_mutex_);
    --queued_;
    last_turn_ = Clock::now();
    const bool first = group_ == nullptr;
    if (first) {
      writer_->TakeFailure();                            // That of an earlier BEGIN.
      const bool was_failing = failing_.exchange(true);  // It stays so if BEGIN throws.
      writer_->Run("BEGIN IMMEDIATE", {});
      failing_ = was_failing;
      group_ = std::make_shared<Group>();
    }
    const std::shared_ptr<Group> group = group_;

    std::exception_ptr failure;
    try {
      if (!first) writer_->Run("SAVEPOINT member", {});
      work(*writer_);
    } catch (...) {
      failure = std::current_exception();
    }
    if (const std::exception_ptr cause = writer_->TakeFailure()) {
      failure = cause;
      failing_ = true;
    }
    const bool keep = !failure && ending == Ending::kCommit;
    if (first && !keep) {
      writer_->RollBack();
      group_ = nullptr;
    } else {
      Leave(first, keep, failure);
      committed_.wait(lock, [&] { return group_ != group; });
    }
    if (group->failure) std::rethrow_exception(group->failure);
    if (failure) std::rethrow_exception(failure);
  }

  void Check() override {
    Read([](Sql& sql) { store::ListStudies(sql, "", 1); });
    const bool busy = !std::unique_lock(writer_mutex_, std::try_to_lock).owns_lock();
    if (busy && !failing_ && Clock::now() - last_turn_.load() < kLongestWrite) return;
    Write(store::ProbeWrite, Ending::kCommit);
    failing_ = false;
  }

  std::filesystem::path Copy() override {
    std::filesystem::path copy = fmt::format("{}.copy-{}", path_.string(), RandomHex(4));
    Reader(*this).connection->CopyTo(copy);
    return copy;
  }

 private:
  using Clock = std::chrono::steady_clock;

  static constexpr int kMostReaders = 32;  // Each holds two descriptors.
  static constexpr std::size_t kIdleReaders = 16;
  static constexpr auto kLongestWrite = std::chrono::minutes(1);  // A slower one has hung.
  static constexpr auto kLongestGroup = std::chrono::milliseconds(5);

  struct Group {
    Clock::time_point start = Clock::now();
    std::exception_ptr failure;
  };

  // Ends one writer's part, and commits the group unless another writer is about to join it.
  void Leave(bool first, bool keep, const std::exception_ptr& failure) {
    try {
      if (!keep) writer_->Run("ROLLBACK TO member", {});
      if (!first) writer_->Run("RELEASE member", {});
      if (queued_ > 0 && Clock::now() - group_->start < kLongestGroup) return;
      writer_->Run("COMMIT", {});
    } catch (const Error& error) {
      // A full disk makes SQLite drop the whole transaction, savepoint and all.
      const bool dropped = failure && error.reason() == Reason::kInternal;
      group_->failure = dropped ? failure : std::current_exception();
      failing_ = true;
      writer_->RollBack();
    }
    group_ = nullptr;
    committed_.notify_all();
  }

  // The use of one reading connection, for as long as this lives.
  struct Reader {
    explicit Reader(SqliteDatabase& owner) : database(owner) {
      std::unique_lock lock(database.readers_mutex_);
      database.reader_returned_.wait(lock, [&] { return database.readers_in_use_ < kMostReaders; });
      if (database.idle_readers_.empty()) {
        connection =
            std::make_unique<Connection>(database.path_, Connection::Access::kRead, database.vfs_);
      } else {
        connection = std::move(database.idle_readers_.back());
        database.idle_readers_.pop_back();
      }
      ++database.readers_in_use_;
    }

    ~Reader() {
      const bool sound = connection->TakeFailure() == nullptr;
      if (std::uncaught_exceptions() > 0) connection->RollBack();
      const std::scoped_lock lock(database.readers_mutex_);
      if (sound && database.idle_readers_.size() < kIdleReaders) {
        database.idle_readers_.push_back(std::move(connection));
      }
      --database.readers_in_use_;
      database.reader_returned_.notify_one();
    }

    SqliteDatabase& database;
    std::unique_ptr<Connection> connection;
  };

  const std::filesystem::path path_;
  const std::string vfs_;
  const FileLock lock_;

  std::atomic<int> queued_ = 0;
  std::atomic<Clock::time_point> last_turn_;  // When a writer last got the connection.
  std::atomic<bool> failing_ = false;         // SQLite has failed a write since Check last passed.
  std::mutex writer_mutex_;
  std::condition_variable committed_;
  std::unique_ptr<Connection>
      writer_;  // Closes after the readers, and folds the log into the file.
  std::shared_ptr<Group> group_;

  std::mutex readers_mutex_;
  std::condition_variable reader_returned_;
  int readers_in_use_ = 0;
  std::vector<std::unique_ptr<Connection>> idle_readers_;
};

}  // namespace

std::unique_ptr<Database> OpenSqlite(const std::filesystem::path& path,
                                     const SqliteOptions& options) {
  try {
    // An absolute path cannot be taken for ":memory:" or for a URI.
    return std::make_unique<SqliteDatabase>(std::filesystem::absolute(path), options);
  } catch (const Error& error) {
    throw error.Between(Printable(path.string()) + ": ");
  }
}

}  // namespace allot
