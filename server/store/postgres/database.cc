#include "server/store/postgres/database.h"

#include <postgres_migrations.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "server/store/bytes.h"
#include "server/store/postgres/copy.h"
#include "server/store/postgres/session.h"
#include "server/store/sqlite/database.h"

namespace allot {
namespace {

// At a higher level, a writer's snapshot would predate the lock that it waits for.
constexpr const char* kBeginWrite = "BEGIN ISOLATION LEVEL READ COMMITTED";
constexpr const char* kBeginRead = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

// Sessions, made as they are needed.
class Pool {
 public:
  // `settings` is a script for each new session, or empty.
  Pool(std::string url, std::string settings)
      : url_(std::move(url)), settings_(std::move(settings)) {}

  void Transact(const char* begin, const Database::Work& work, Database::Ending ending) {
    const Lease lease(*this);
    Session& session = *lease.session;
    try {
      session.Run(begin, {});
      work(session);
    } catch (...) {
      session.Run("ROLLBACK", {});  // If a statement failed, this throws that instead.
      session.Finish();
      throw;
    }
    session.Run(ending == Database::Ending::kCommit ? "COMMIT" : "ROLLBACK", {});
    session.Finish();
  }

 private:
  static constexpr int kSessions = 12;
  static constexpr auto kLongestWait = std::chrono::seconds(20);

  struct Lease {
    explicit Lease(Pool& owner) : pool(owner), session(owner.Take()) {}
    ~Lease() { pool.Return(std::move(session)); }

    Pool& pool;
    std::unique_ptr<Session> session;
  };

  std::unique_ptr<Session> Take() {
    std::unique_lock lock(mutex_);
    if (!returned_.wait_for(lock, kLongestWait, [&] { return taken_ < kSessions; })) {
      Fail(Reason::kBusy, "the limit of {} database connections is reached. Try again shortly.",
           kSessions);
    }
    ++taken_;
    while (!idle_.empty()) {
      std::unique_ptr<Session> session = std::move(idle_.back());
      idle_.pop_back();
      if (!session->Dropped()) return session;
    }
    lock.unlock();
    try {
      auto session = std::make_unique<Session>(url_);
      if (!settings_.empty()) session->RunScript(settings_);
      return session;
    } catch (...) {
      Return(nullptr);
      throw;
    }
  }

  // Closing a failed session rolls its transaction back.
  void Return(std::unique_ptr<Session> session) {
    const std::scoped_lock lock(mutex_);
    if (session != nullptr && !session->failure()) idle_.push_back(std::move(session));
    --taken_;
    returned_.notify_one();
  }

  const std::string url_;
  const std::string settings_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<std::unique_ptr<Session>> idle_;
  int taken_ = 0;
};

// Readers have a pool of their own, so that writers who wait for a study never hold them up.
class PostgresDatabase final : public Database {
 public:
  // The timeout frees the studies that a frozen server has locked.
  explicit PostgresDatabase(const std::string& url)
      : readers_(url, ""), writers_(url, "SET idle_in_transaction_session_timeout = '1min'") {}

  void Read(const Work& work) override { readers_.Transact(kBeginRead, work, Ending::kCommit); }

  void Write(const Work& work, Ending ending) override {
    writers_.Transact(kBeginWrite, work, ending);
  }

  std::filesystem::path Copy() override {
    std::filesystem::path copy =
        std::filesystem::temp_directory_path() / ("allot-" + RandomHex(16));
    try {
      const auto fill = [&](Sql& to) { Read([&](Sql& from) { CopyTables(from, to, to); }); };
      OpenSqlite(copy)->Write(fill, Ending::kCommit);
    } catch (...) {
      std::filesystem::remove(copy);
      throw;
    }
    return copy;
  }

 private:
  Pool readers_;
  Pool writers_;
};

void MigrateSchema(const std::string& url, const std::vector<std::string>& migrations) {
  Session session(url);
  if (session.Int("SELECT 1 WHERE current_setting('server_encoding') = 'UTF8'", {}) == 0) {
    Fail(Reason::kDamaged, "its encoding is not UTF8. Make one with `createdb --encoding UTF8`.");
  }
  session.Run(kBeginWrite, {});
  session.Lock("allot_schema");
  const auto tables = session.All(
      "SELECT CAST(tablename AS TEXT) FROM pg_tables WHERE schemaname = current_schema()", {},
      [](const Row& row) { return row.Text(0); });
  if (tables.empty()) {
    session.RunScript("CREATE TABLE allot_schema AS SELECT 0 AS version");
  } else if (std::ranges::count(tables, "allot_schema") == 0) {
    Fail(Reason::kDamaged, "it is not an allot database. Name an empty one with --db.");
  }
  const std::int64_t applied = session.Int("SELECT version FROM allot_schema", {});
  const std::int64_t current = std::ssize(migrations);
  if (applied > current) {
    Fail(Reason::kDamaged, "a newer allot wrote it (schema {}; this one knows {}). Upgrade allotd.",
         applied, current);
  }
  if (applied == current) return;
  for (std::int64_t step = applied; step < current; ++step) session.RunScript(migrations[step]);
  session.Run("UPDATE allot_schema SET version = ?1", {current});
  session.RunScript("COMMIT");
}

// Runs `work`, and names the database in any Error.
template <typename Work>
auto At(const std::string& url, Work work) {
  const std::string place = DescribePostgres(url);
  try {
    return work();
  } catch (const Error& error) {
    Fail(error.reason(), "{}: {}", place, error.what());
  }
}

}  // namespace

std::vector<std::string> PostgresMigrations() {
  std::vector<std::string> scripts;
  for (const EmbeddedFile& file : kPostgresMigrations) scripts.emplace_back(file.content);
  return scripts;
}

std::unique_ptr<Database> OpenPostgres(const std::string& url,
                                       const std::vector<std::string>& migrations) {
  At(url, [&] { MigrateSchema(url, migrations); });
  return std::make_unique<PostgresDatabase>(url);
}

std::int64_t MoveToPostgres(const std::filesystem::path& file, const std::string& url) {
  if (!std::filesystem::is_regular_file(file)) {
    Invalid("there is no SQLite file to move at that path. Check it.");
  }
  const std::unique_ptr<Database> source = OpenSqlite(file);
  const std::unique_ptr<Database> target = OpenPostgres(url);
  std::int64_t rows = 0;
  const auto fill = [&](Sql& to) {
    source->Read([&](Sql& from) { rows = CopyTables(from, to, from); });
    to.Run("SELECT setval(pg_get_serial_sequence('studies', 'study'), max(study)) FROM studies",
           {});
    to.Run("SELECT setval(pg_get_serial_sequence('audit', 'event'), max(event)) FROM audit", {});
  };
  At(url, [&] { target->Write(fill, Database::Ending::kCommit); });
  return rows;
}

}  // namespace allot
