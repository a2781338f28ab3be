// What the SQLite file survives, and which files are refused.
#include <SQLiteCpp/Database.h>

#include <thread>

#include "tests/server/faulty_disk.h"
#include "tests/server/harness.h"
#include "tests/support/crashes.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

using testing::IsEmpty;

class Sqlite : public testing::Test {
 protected:
  Opener On(const SqliteOptions& options = {}) {
    return [this, options] { return OpenSqlite(path_, options); };
  }

  void ExpectRefusedUntouched(const std::string& text, const SqliteOptions& options = {}) {
    const std::string before = ReadWhole(path_);
    EXPECT_THAT(On(options), Fails(Reason::kDamaged, text));
    EXPECT_TRUE(ReadWhole(path_) == before);
  }

  ScratchFolder folder_;
  std::filesystem::path path_ = folder_.path() / "db";
};

// Uploads and issues batches from several threads, until it goes.
class Load {
 public:
  explicit Load(Harness& at) {
    for (int i = 0; i < 3; ++i) {
      writers_.emplace_back([this, &at](const std::stop_token& stop) {
        while (!stop.stop_requested()) WriteOnce(at);
      });
    }
  }

  // Waits for `more` further uploads.
  Acknowledged After(std::size_t more) {
    const std::size_t wanted = SoFar().uploads.size() + more;
    while (SoFar().uploads.size() < wanted) std::this_thread::yield();
    return SoFar();
  }

 private:
  Acknowledged SoFar() {
    const std::scoped_lock lock(mutex_);
    return acknowledged_;
  }

  void WriteOnce(Harness& at) {
    const int number = next_++;
    std::string rows = "counts: COUNTS_NEW" + Counts("b", 1, 0);
    for (int i = 0; i < Acknowledged::kSamples; ++i) {
      rows += Sample(fmt::format("u{}-{}", number, i), "a", "negative");
    }
    const std::string batch = at.Next("size: 3").name();
    at.Upload(rows);
    const std::scoped_lock lock(mutex_);
    acknowledged_.batches.insert(batch);
    acknowledged_.uploads.insert(number);
  }

  std::atomic<int> next_ = 0;
  std::mutex mutex_;
  Acknowledged acknowledged_;
  std::vector<std::jthread> writers_;
};

std::vector<std::string> DamageIn(const std::filesystem::path& file, const Acknowledged& told) {
  Harness at([&] { return OpenSqlite(file); });
  Survivors found;
  std::string token;
  do {
    const auto page = at.Get<v1::ListResultsResponse>(
        "ListResults",
        fmt::format("{} page_size: 20000 page_token: '{}'", Harness::kParent, token));
    for (const v1::Result& result : page.results()) {
      if (result.has_id()) found.samples.push_back(result.id());
      found.counts += result.count();
    }
    token = page.next_page_token();
  } while (!token.empty());
  const auto report = at.Get<v1::VerifyStudyResponse>("VerifyStudy", "name: 'studies/s'");
  for (Count batch = 1; batch <= report.batches(); ++batch)
    found.batches.insert(BatchName("s", batch));
  std::vector<std::string> damage = Damage(told, found);
  damage.insert(damage.end(), report.problems().begin(), report.problems().end());
  return damage;
}

// Cuts the power ten times amid writes, on a database with the pragma `sync`.
std::vector<std::string> DamageFromPowerCuts(const char* sync) {
  FaultyDisk disk;
  const ScratchFolder folder;
  Harness at([&] { return OpenSqlite(folder.path() / "db", {.vfs = FaultyDisk::kName}); });
  at.CreateStudy(1'000'000);
  if (sync != nullptr) {
    // SQLite takes this pragma only between transactions.
    at.database().Write(
        [&](Sql& sql) {
          for (const char* statement : {"COMMIT", sync, "BEGIN"}) sql.Run(statement, {});
        },
        Database::Ending::kCommit);
  }
  std::vector<std::pair<Acknowledged, std::unique_ptr<ScratchFolder>>> cuts;
  {
    Load load(at);
    for (int cut = 0; cut < 10; ++cut) {
      cuts.emplace_back(load.After(1 + cut % 4), std::make_unique<ScratchFolder>());
      disk.CutPowerInto(cuts.back().second->path());
    }
  }
  std::vector<std::string> damage;
  for (const auto& [told, left] : cuts) {
    for (std::string& item : DamageIn(left->path() / "db", told)) damage.push_back(std::move(item));
  }
  return damage;
}

TEST(PowerLoss, LosesNothingAcknowledgedAndLeavesNoHalfUpload) {
  for (int cuts = 0; cuts < Crashes(); cuts += 10)
    EXPECT_THAT(DamageFromPowerCuts(nullptr), IsEmpty());
}

TEST(PowerLoss, DoesLoseUploadsWithSyncTurnedOff) {
  EXPECT_THAT(DamageFromPowerCuts("PRAGMA synchronous = OFF"),
              testing::Contains(testing::StartsWith("lost upload")));
}

TEST_F(Sqlite, ABackupTakenUnderLoadRestoresAndVerifies) {
  Harness at(On());
  at.CreateStudy(1'000'000);
  Acknowledged told;
  std::string copy;
  {
    Load load(at);
    told = load.After(20);
    at.service().Backup(kLocal, [&](const v1::BackupChunk& chunk) {
      copy += chunk.data();
      return !load.After(1).uploads.empty();  // Writes go on meanwhile.
    });
  }
  EXPECT_THAT(DamageIn(folder_.Write("copy", copy), told), IsEmpty());
}

TEST_F(Sqlite, AFullDiskFailsWritesKeepsReadsAndRecovers) {
  FaultyDisk disk;
  Harness at(On({.vfs = FaultyDisk::kName}));
  at.CreateStudy();
  at.Upload(Counts("a", 1, 1));
  disk.SetFull(true);
  const auto upload = [&] { return at.Upload("request_id: 'r'" + Counts("a", 5, 5)); };
  EXPECT_THAT(upload, Fails(Reason::kDiskFull, "nothing was stored"));
  EXPECT_EQ(at.Status().overall().tested(), 2);
  EXPECT_FALSE(at.service().health().Check());
  disk.SetFull(false);
  EXPECT_TRUE(at.service().health().Check());
  EXPECT_EQ(upload().added(), 10);
  EXPECT_THAT(at.Problems(), IsEmpty());
}

TEST_F(Sqlite, AMigrationRunsAfterABackupAndAllOrNothing) {
  Harness(On()).CreateStudy();
  SqliteOptions newer;
  newer.migrations.emplace_back("CREATE TABLE notes (text TEXT)");
  SqliteOptions broken = newer;
  broken.migrations.emplace_back("DELETE FROM designs; not SQL");
  EXPECT_THAT(On(broken), Fails(Reason::kInternal, "syntax error"));
  EXPECT_EQ(Harness(On()).Status().budget(), 1000);

  EXPECT_EQ(Harness(On(newer)).Status().budget(), 1000);
  EXPECT_TRUE(SQLite::Database(path_).tableExists("notes"));
  const auto backup = fmt::format("{}.before-{}", path_.string(), newer.migrations.size());
  EXPECT_EQ(Harness([&] { return OpenSqlite(backup); }).Status().budget(), 1000);
  ExpectRefusedUntouched("a newer allot wrote it");
}

TEST_F(Sqlite, AnotherProgramsDatabaseIsRefusedUntouched) {
  SQLite::Database(path_, SQLite::OPEN_READWRITE | SQLite::OPEN_CREATE).exec("CREATE TABLE t (x)");
  ExpectRefusedUntouched("not an allot database");
}

TEST_F(Sqlite, AFileThatIsNoDatabaseIsRefusedUntouched) {
  for (const std::size_t size : {1, 5000}) {
    folder_.Write("db", std::string(size, 'x'));
    ExpectRefusedUntouched("database");
  }
}

TEST_F(Sqlite, ADamagedDatabaseIsRefusedUntouched) {
  Harness(On()).CreateStudy();
  std::string bytes = ReadWhole(path_);
  folder_.Write("db", bytes.substr(0, bytes.size() / 2));
  ExpectRefusedUntouched("damaged");
  folder_.Write("db", bytes.replace(4096, 4096, 4096, '\xFF'));
  ExpectRefusedUntouched("damaged");
}

}  // namespace
}  // namespace allot
