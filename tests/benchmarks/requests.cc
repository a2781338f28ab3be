// Many small requests.
#include <SQLiteCpp/Database.h>
#include <SQLiteCpp/Statement.h>

#include <ctime>
#include <sstream>

#include "tests/benchmarks/rig.h"
#include "tests/support/cluster.h"

namespace allot {
namespace {

Trial UploadingSingles(Rig& rig) {
  return [&rig] { return RateOf(Rig::kCallers, [&](int caller) { rig.Upload(caller, 1); }); };
}

double BareCommitRate(const ScratchFolder& folder) {
  SQLite::Database database(folder.path() / "bare.db",
                            SQLite::OPEN_READWRITE | SQLite::OPEN_CREATE);
  database.exec(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE IF NOT EXISTS t (n)");
  SQLite::Statement insert(database, "INSERT INTO t VALUES (1)");
  return RateOf(1, [&](int) {
    insert.exec();
    insert.reset();
  });
}

// What each kind of request costs on PostgreSQL, for sizing a deployment.
class CostMeter {
 public:
  Rig& rig() { return rig_; }

  // `work` does `units` of what `name` names.
  void Measure(const std::string& name, int units, const Task& work) {
    const double server = CpuSecondsOf(rig_.deployment().server().id());
    const double database = DatabaseCpu();
    const double wall = WallSeconds(work);
    Report(name,
           fmt::format("{}; processor: allotd {}, database {}", Duration(wall / units),
                       Duration((CpuSecondsOf(rig_.deployment().server().id()) - server) / units),
                       Duration((DatabaseCpu() - database) / units)));
  }

  void Repeat(const std::string& name, int times, const Task& work) {
    work();
    Measure(name, times, [&] {
      for (int i = 0; i < times; ++i) work();
    });
  }

 private:
  double DatabaseCpu() const {
    std::istringstream processes(
        cluster_.Ask("SELECT pid FROM pg_stat_activity WHERE backend_type NOT LIKE 'autovacuum%' "
                     "AND pid <> pg_backend_pid()"));
    double seconds = 0;
    for (pid_t process = 0; processes >> process;) seconds += CpuSecondsOf(process);
    return seconds;
  }

  Cluster cluster_{{"fsync=on", "max_wal_size=1GB"}};
  Rig rig_{{"--db", cluster_.url()}};
};

}  // namespace

void BenchmarkRequests() {
  constexpr int kRounds = 5;
  Rig rig;
  const std::vector<double> rates = Medians(
      kRounds, {[&] { return RateOf(Rig::kCallers, [&](int caller) { rig.EmptyCall(caller); }); },
                [&] { return RateOf(Rig::kCallers, [&](int caller) { rig.Poll(caller); }); },
                UploadingSingles(rig), [&] { return BareCommitRate(rig.deployment().folder()); }});
  const Reading empty{"An empty gRPC call", rates[0], PerSecond};
  const Reading commits{"Bare synced commits", rates[3], PerSecond};
  ReportAtLeast(0.75, {"Polling an unchanged allocation", rates[1], PerSecond}, empty);
  ReportAtLeast(0.7, {"Durable single-result uploads", rates[2], PerSecond},
                commits.value < empty.value ? commits : empty);

  Rig alone;
  Rig watched;
  const auto threads = [&] { return watched.deployment().server().Status("Threads"); };
  const double threads_before = threads();
  for (int i = 0; i < 10; ++i) {
    watched.CreateStudy(fmt::format("other{}", i));
    watched.Watch(fmt::format("other{}", i), 100);
  }
  const double threads_after = threads();
  const std::vector<double> uploads =
      Medians(kRounds, {UploadingSingles(watched), UploadingSingles(alone)});
  ReportAtLeast(0.9, {"The same, with 1,000 idle watchers", uploads[0], PerSecond},
                {"With none", uploads[1], PerSecond});
  Report("The server's threads with those watchers",
         fmt::format("{}, from {}", threads_after, threads_before));
}

void BenchmarkCosts() {
  Report("**On PostgreSQL**", "");
  CostMeter meter;
  Rig& rig = meter.rig();
  meter.Repeat("An unchanged poll", 1000, [&] { rig.Poll(0); });
  meter.Measure("A row of a large upload", 50'000, [&] { rig.Upload(0, 50'000); });
  int sites = 0;
  const auto measure_changes = [&](const std::string& when) {
    meter.Repeat("An upload of 10 rows" + when, 20, [&] { rig.Upload(0, 10); });
    meter.Repeat("A batch" + when, 10, [&] { rig.Next(0, fmt::format("site {}", ++sites)); });
    rig.Poll(0);
    rig.Status(0);
    rig.Upload(0, 1);
    meter.Measure("A site's first poll after a change" + when, 1, [&] { rig.Poll(1, "site 1"); });
    meter.Measure("The first poll after a change" + when, 1, [&] { rig.Poll(0); });
    meter.Measure("The first status after a change" + when, 1, [&] { rig.Status(0); });
  };
  measure_changes("");
  while (sites < 1000) rig.Next(0, fmt::format("site {}", ++sites));
  measure_changes(", 1,000 batches open");

  constexpr int kWatchers = 2000;
  const auto kib = [&] { return rig.deployment().server().Status("VmRSS"); };
  rig.CreateStudy("watched");
  const double before = kib();
  rig.Watch("watched", kWatchers);
  Report("A watcher's memory", fmt::format("{:.0f} KiB", (kib() - before) / kWatchers));
  meter.Measure("Telling one watcher of a change", kWatchers, [&] {
    rig.deployment().Ok({"next", "watched", "--size", "10"});
    rig.ReadWatchers();
  });
}

}  // namespace allot
