// A frame of 5,000,000 people against one of 50,000: the memory to load it, and a batch from it.
#include <fmt/format.h>

#include <fstream>

#include "tests/benchmarks/rig.h"
#include "tests/support/cluster.h"

namespace allot {
namespace {

std::string Mebibytes(double kibibytes) { return fmt::format("{:.0f} MiB", kibibytes / 1024); }

// A server of its own, whose study "s" has a frame of that many people.
class FramedStudy {
 public:
  FramedStudy(int people, bool on_postgres)
      : cluster_(on_postgres ? std::make_unique<Cluster>() : nullptr),
        at_(on_postgres ? Deployment::Words{"--no-auth", "--db", cluster_->url()}
                        : Deployment::Words{"--no-auth"}) {
    std::string categories = "category,population\n";
    for (int k = 0; k < Rig::kCategories; ++k) categories += fmt::format("c{},250000\n", k);
    at_.Ok({"study", "create", "s", at_.folder().Write("categories.csv", categories), "--budget",
            "40000"});
    std::ofstream file(at_.folder().path() / "frame.csv");
    file << "id,category\n";
    for (int i = 0; i < people; ++i) {
      // The ids come in no order: 7,919 shares no factor with the number of people.
      file << fmt::format("{},c{}\n", SampleId(i * 7919LL % people), i % Rig::kCategories);
    }
    file.close();
    load_seconds_ = WallSeconds([this] { at_.Ok({"frame", "s", "frame.csv"}); });
  }

  double load_seconds() const { return load_seconds_; }

  // The most memory that the server has held, in KiB.
  double PeakMemory() {
    std::ifstream status(fmt::format("/proc/{}/status", at_.server().id()));
    double peak = 0;
    for (std::string word; status >> word;) {
      if (word == "VmHWM:") status >> peak;
    }
    return peak;
  }

  double TimeBatch() {
    v1::CreateBatchRequest request;
    request.set_parent("studies/s");
    request.set_size(400);
    return WallSeconds([&] { client_.CreateBatch(request); });
  }

 private:
  std::unique_ptr<Cluster> cluster_;
  Deployment at_;
  Client client_{{.server = at_.address()}};
  double load_seconds_ = 0;
};

}  // namespace

void BenchmarkFrames() {
  for (const bool on_postgres : {false, true}) {
    const std::string on = on_postgres ? ", on PostgreSQL" : ", on SQLite";
    FramedStudy small(50'000, on_postgres);
    FramedStudy large(5'000'000, on_postgres);
    Report("Loading a frame of 5,000,000" + on, Duration(large.load_seconds()));
    Report("The server's peak memory for that", Mebibytes(large.PeakMemory()));
    Report("The same for 50,000", Mebibytes(small.PeakMemory()));
    const std::vector<double> seconds =
        Medians(31, {[&] { return large.TimeBatch(); }, [&] { return small.TimeBatch(); }});
    ReportAtMost(2, {"A batch of 400 from 5,000,000" + on, seconds[0]},
                 {"From 50,000", seconds[1]});
  }
}

}  // namespace allot
