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
#include "server/store/sqlite/connection.h"
#include "server/store/sqlite/migrate.h"

namespace allot {
namespace {

// Keeps a second server off the file. The system lets go of it when the process ends.
class FileLock {
 public:
  explicit FileLock(const std::filesystem::path& path) : file_(OpenPrivately(path)) {
    if (flock(file_, LOCK_EX | LOCK_NB) == 0) return;
    close(file_);
    Fail(Reason::kBusy, "another allotd is using it. Stop that one, or name another with --db.");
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
    // If `work` throws, the connection closes, which ends its transaction.
    std::unique_ptr<Connection> reader = TakeReader();
    reader->Run("BEGIN", {});
    work(*reader);
    reader->Run("COMMIT", {});
    const std::scoped_lock lock(readers_mutex_);
    if (idle_readers_.size() < kIdleReaders) idle_readers_.push_back(std::move(reader));
  }

  // Writers that arrive together share one commit, and so one sync. Each has its own savepoint,
  // and none returns before that commit is on disk.
  void Write(const Work& work, Ending ending) override {
    ++queued_;
    std::unique_lock lock(writer_mutex_);
    --queued_;
    const bool first = group_ == nullptr;
    if (first) {
      writer_->TakeFailure();  // That of an earlier BEGIN.
      writer_->Run("BEGIN IMMEDIATE", {});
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
    if (const std::exception_ptr cause = writer_->TakeFailure()) failure = cause;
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

  std::filesystem::path Copy() override {
    std::filesystem::path copy = fmt::format("{}.copy-{}", path_.string(), RandomHex(4));
    TakeReader()->CopyTo(copy);
    return copy;
  }

 private:
  using Clock = std::chrono::steady_clock;

  static constexpr std::size_t kIdleReaders = 16;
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
      writer_->RollBack();
    }
    group_ = nullptr;
    committed_.notify_all();
  }

  std::unique_ptr<Connection> TakeReader() {
    std::unique_lock lock(readers_mutex_);
    if (idle_readers_.empty()) {
      lock.unlock();
      return std::make_unique<Connection>(path_, Connection::Access::kRead, vfs_);
    }
    std::unique_ptr<Connection> reader = std::move(idle_readers_.back());
    idle_readers_.pop_back();
    return reader;
  }

  const std::filesystem::path path_;
  const std::string vfs_;
  const FileLock lock_;

  std::atomic<int> queued_ = 0;
  std::mutex writer_mutex_;
  std::condition_variable committed_;
  std::unique_ptr<Connection>
      writer_;  // Closes after the readers, and folds the log into the file.
  std::shared_ptr<Group> group_;

  std::mutex readers_mutex_;
  std::vector<std::unique_ptr<Connection>> idle_readers_;
};

}  // namespace

std::unique_ptr<Database> OpenSqlite(const std::filesystem::path& path,
                                     const SqliteOptions& options) {
  try {
    // An absolute path cannot be taken for ":memory:" or for a URI.
    return std::make_unique<SqliteDatabase>(std::filesystem::absolute(path), options);
  } catch (const Error& error) {
    Fail(error.reason(), "{}: {}", Printable(path.string()), error.what());
  }
}

}  // namespace allot
