// Large uploads, what they do to other callers, and the studies that they leave.
#include <algorithm>
#include <chrono>
#include <future>
#include <thread>

#include "tests/benchmarks/rig.h"
#include "tests/support/peer.h"

namespace allot {
namespace {

constexpr int kMillion = 1'000'000;

// Writes results.csv for allot, and rows.csv with the same rows as they are stored. The ids are in
// order, which is the best case for the baseline.
void WriteFiles(const ScratchFolder& folder, int upload, int rows, bool for_sqlite) {
  std::string results = "id,category,result,date,site\n";
  std::string stored;
  for (int i = 0; i < rows; ++i) {
    const std::string id = SampleId(std::uint64_t{kMillion} * upload + i);
    const int category = i % Rig::kCategories;
    const bool positive = i % 7 == 0;
    results += fmt::format("{},c{},{},2026-03-14,North\n", id, category,
                           positive ? "positive" : "negative");
    if (!for_sqlite) continue;
    stored += fmt::format("1,{},{},0,{},0,{},{},1,0,North,2026-03-14\n", upload, i, id, category,
                          positive ? 0 : 1);
  }
  folder.Write("results.csv", results);
  folder.Write("rows.csv", stored);
}

// Waits for it to succeed, and returns its peak memory in KiB.
double Await(Process& process) {
  double peak = 0;
  for (; process.Running(); std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
    peak = std::max(peak, process.Status("VmHWM"));
  }
  if (process.Wait().exit != 0) Fail(Reason::kInternal, "{}", process.Err());
  return peak;
}

double UploadFile(Rig& rig, const std::string& study = "s") {
  return Await(*rig.deployment().Launch({"upload", study, "results.csv"}));
}

void AgainstImporting(Rig& rig, int& uploads) {
  const ScratchFolder& folder = rig.deployment().folder();
  const auto sqlite = [&](const std::string& command) {
    Process process({"sqlite3", "-bail", "import.db", "PRAGMA journal_mode = WAL", command},
                    folder.path());
    Await(process);
  };
  sqlite(".read " + SourcePath("migrations/sqlite/0001_initial.sql").string());
  double client = 0;
  const auto upload = [&] {
    WriteFiles(folder, uploads++, kMillion, true);
    return WallSeconds([&] { client = std::max(client, UploadFile(rig)); });
  };
  const std::vector<double> seconds = Medians(
      3, {upload, [&] { return WallSeconds([&] { sqlite(".import --csv rows.csv results"); }); }});
  ReportAtMost(3, {"Uploading 1,000,000 rows", seconds[0]}, {"`sqlite3 .import`", seconds[1]});
  const auto mib = [](double kib) { return fmt::format("{:.0f} MiB", kib / 1024); };
  const Reading limit{"The limit", 256 << 10, mib};
  ReportAtMost(1, {"Its peak memory in `allot`", client, mib}, limit);
  ReportAtMost(1, {"Its peak memory in `allotd`", rig.deployment().server().Status("VmHWM"), mib},
               limit);
}

// Each call is timed from when it was due, so that a stall counts against all that it held up.
// Returns the 99th percentile of the uploads.
double ReportLatencies(Rig& rig, const std::string& when, const Task& meanwhile) {
  using Clock = std::chrono::steady_clock;
  struct Kind {
    std::string name;
    int callers;
    std::function<void(int)> call;
  };
  const std::vector<Kind> kinds = {{"Upload", 10, [&](int caller) { rig.Upload(caller, 10); }},
                                   {"Batch", 2, [&](int caller) { rig.Next(caller); }},
                                   {"Poll", 20, [&](int caller) { rig.Poll(caller); }}};
  std::atomic<bool> over = false;
  const auto keep_calling = [&](const Kind& kind, int caller) {
    constexpr std::chrono::microseconds kPeriod(100'000);
    std::vector<double> seconds;
    for (auto due = Clock::now() + kPeriod * (caller * 13 % Rig::kCallers) / Rig::kCallers;
         !over || due < Clock::now(); due += kPeriod) {
      std::this_thread::sleep_until(due);
      kind.call(caller);
      seconds.push_back(std::chrono::duration<double>(Clock::now() - due).count());
    }
    return seconds;
  };
  std::vector<std::future<std::vector<double>>> callers;
  for (const Kind& kind : kinds) {
    for (int i = 0; i < kind.callers; ++i) {
      callers.push_back(std::async(std::launch::async, keep_calling, kind, callers.size()));
    }
  }
  std::future<void> other_work = std::async(std::launch::async, meanwhile);
  other_work.wait();
  over = true;
  other_work.get();
  auto caller = callers.begin();
  std::vector<double> slowest;
  for (const Kind& kind : kinds) {
    std::vector<double> seconds;
    for (int i = 0; i < kind.callers; ++i) {
      std::ranges::copy((caller++)->get(), std::back_inserter(seconds));
    }
    Report(fmt::format("{} {}: median, 99th percentile", kind.name, when),
           Duration(Quantile(seconds, 0.5)) + ", " + Duration(Quantile(seconds, 0.99)));
    slowest.push_back(Quantile(seconds, 0.99));
  }
  return slowest.front();
}

void AgainstASmallStudy(Rig& large) {
  Rig small;
  WriteFiles(small.deployment().folder(), 0, 10'000, false);
  UploadFile(small);
  // In this order each call follows a change, so no reply comes from a cache.
  std::vector<Trial> trials;
  for (Rig* rig : {&large, &small}) {
    const int stored = rig == &large ? 10 * kMillion : 10'000;
    trials.emplace_back([=] { return WallSeconds([=] { rig->Upload(0, 10, stored); }); });
    trials.emplace_back([=] { return WallSeconds([=] { rig->Next(0); }); });
    trials.emplace_back([=] { return WallSeconds([=] { rig->Status(0); }); });
    trials.emplace_back([=] { return WallSeconds([=] { rig->Upload(0, 10); }); });
  }
  const std::vector<double> seconds = Medians(61, trials);
  const auto report = [&](int trial, const std::string& name) {
    ReportAtMost(1.3, {name + ", with 10,000,000 stored", seconds[trial]},
                 {"With 10,000", seconds[trial + 4]});
  };
  report(1, "`next`");
  report(2, "`status`");
  report(3, "Uploading 10 consecutive ids");
  report(0, "Uploading 10 scattered ids");
}

void ReportLargeStatus() {
  Deployment at({"--no-auth"});
  std::string categories = "category,population,tested,positive\n";
  for (int k = 0; k < 30'000; ++k)
    categories += fmt::format("c{},1e6,{},{}\n", k, 50 + k % 99, k % 9);
  at.folder().Write("c.csv", categories);
  at.Ok({"study", "create", "s", "c.csv", "--budget", "100000000"});
  std::size_t bytes = 0;
  const Trial fetch = [&] {
    const double before = CpuSecondsOf(at.server().id());
    bytes = Peer(at.url()).Ask("GET /v1/studies/s/status").body.size();
    return CpuSecondsOf(at.server().id()) - before;
  };
  const double first = fetch();
  const double again = Medians(5, {fetch}).front();
  ReportAtMost(0.05,
               {fmt::format("An unchanged status of {} MB over HTTP", bytes / 1'000'000), again},
               {"The first", first});
}

}  // namespace

void BenchmarkLargeStudies() {
  {
    Rig rig;
    int uploads = 0;
    AgainstImporting(rig, uploads);
    while (uploads < 10) {
      WriteFiles(rig.deployment().folder(), uploads++, kMillion, false);
      UploadFile(rig);
    }
    AgainstASmallStudy(rig);
  }
  Rig rig;
  WriteFiles(rig.deployment().folder(), 0, kMillion, false);
  ReportLatencies(rig, "in a mix", [] { std::this_thread::sleep_for(std::chrono::seconds(5)); });
  rig.CreateStudy("other");
  double upload = 0;
  const double write = ReportLatencies(rig, "beside another study's 1,000,000-row upload", [&] {
    upload = WallSeconds([&] { UploadFile(rig, "other"); });
  });
  ReportAtMost(0.05, {"A write beside it, 99th percentile", write}, {"That upload", upload});
  ReportLargeStatus();
}

}  // namespace allot
