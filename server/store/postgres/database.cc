#include "server/store/postgres/database.h"

#include <postgres_migrations.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "server/store/bytes.h"
#include "server/store/callers.h"
#include "server/store/postgres/copy.h"
#include "server/store/postgres/pool.h"
#include "server/store/postgres/turns.h"
#include "server/store/sqlite/database.h"

namespace allot {
namespace {

constexpr int kSessionsOfAKind = 12;

// PostgreSQL ends a session that is idle within a transaction, but one whose client froze between
// two statements of a pipeline counts as active. This ends those of allotd's sessions that hold up
// another and have waited for their own server for ?1 seconds.
constexpr const char* kEndFrozenSessions = R"(
  SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity
  WHERE usename = current_user AND application_name = current_setting('application_name')
    AND wait_event IN ('ClientRead', 'ClientWrite')
    AND state_change < clock_timestamp() - make_interval(secs => ?1)
    AND pid IN (SELECT unnest(pg_blocking_pids(pid)) FROM pg_stat_activity
                WHERE datname = current_database() AND wait_event_type = 'Lock'))";

// Readers, writers and the check of health each have their own sessions, so none waits for another.
class PostgresDatabase final : public Database {
 public:
  PostgresDatabase(const std::string& url, std::chrono::milliseconds frozen_after)
      : frozen_after_(frozen_after),
        readers_(url, kSessionsOfAKind),
        writers_(url, kSessionsOfAKind, WriterSettings(frozen_after)),
        checker_(url, 1, WriterSettings(frozen_after)),
        watchdog_([this](const std::stop_token& stop) { EndFrozenSessions(stop); }) {}

  void Read(const Work& work) override { readers_.Transact(kBeginRead, work, Ending::kCommit); }

  void Write(const Work& work, Ending ending) override {
    try {
      writers_.Transact(kBeginWrite, work, ending);
    } catch (const DatabaseAway&) {
      checker_.CloseIdle();  // An old session may still write where a new one is refused.
      throw;
    }
  }

  void WriteStudy(const std::string& study, const Work& work, Ending ending) override {
    const Turns::Turn turn(turns_, study);
    Write(work, ending);
  }

  void Check() override { checker_.Transact(kBeginWrite, store::ProbeWrite, Ending::kCommit); }

  void AbandonCheck() override { checker_.Interrupt(); }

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
  static std::string WriterSettings(std::chrono::milliseconds frozen_after) {
    return fmt::format("SET idle_in_transaction_session_timeout = {}", frozen_after.count());
  }

  // Looks a few times in each `frozen_after_`, and only while this server has a write under way.
  void EndFrozenSessions(const std::stop_token& stop) {
    const double seconds = std::chrono::duration<double>(frozen_after_).count();
    std::mutex mutex;
    std::condition_variable_any pause;
    std::unique_lock lock(mutex);
    while (!pause.wait_for(lock, stop, frozen_after_ / 12, [&] { return stop.stop_requested(); })) {
      if (!writers_.InUse() && !checker_.InUse()) continue;
      try {
        Read([&](Sql& sql) { sql.Int(kEndFrozenSessions, {seconds}); });
      } catch (const std::exception&) {
        continue;  // The writers meet the same fault, and report it.
      }
    }
  }

  const std::chrono::milliseconds frozen_after_;
  SessionPool readers_;
  SessionPool writers_;
  SessionPool checker_;
  Turns turns_;
  std::jthread watchdog_;
};

void MigrateSchema(const std::string& url, const std::vector<std::string>& migrations) {
  Session session(url);
  if (session.Int("SELECT 1 WHERE current_setting('server_encoding') = 'UTF8'", {}) == 0) {
    Fail(Reason::kDamaged, "its encoding is not UTF8. Make a database with that encoding.");
  }
  session.Run(kBeginWrite, {});
  session.Lock("allot_schema");
  const auto tables = session.All(
      "SELECT CAST(tablename AS TEXT) FROM pg_tables WHERE schemaname = current_schema()", {},
      [](const Row& row) { return row.Text(0); });
  if (tables.empty()) {
    session.RunScript("CREATE TABLE allot_schema AS SELECT 0 AS version");
  } else if (std::ranges::count(tables, "allot_schema") == 0) {
    Fail(Reason::kDamaged, {Remedy::Set("db")}, "it is not an allot database. Name an empty one.");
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
  } catch (const DatabaseAway& error) {
    Fail(error.reason(), "{}: {}", place, error.cause());
  } catch (const Error& error) {
    throw error.Between(place + ": ");
  }
}

}  // namespace

std::vector<std::string> PostgresMigrations() {
  std::vector<std::string> scripts;
  for (const EmbeddedFile& file : kPostgresMigrations) scripts.emplace_back(file.content);
  return scripts;
}

std::unique_ptr<Database> OpenPostgres(const std::string& url,
                                       const std::vector<std::string>& migrations,
                                       std::chrono::milliseconds frozen_after) {
  At(url, [&] { MigrateSchema(url, migrations); });
  return std::make_unique<PostgresDatabase>(url, frozen_after);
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
