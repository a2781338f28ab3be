// Many regional teams in one large study.
#include <fmt/format.h>

#include <filesystem>

#include "common/convert/names.h"
#include "tests/benchmarks/rig.h"

namespace allot {
namespace {

// A server with a study of 3,000 categories, and a site for each district of ten.
class TeamSurvey {
 public:
  static constexpr int kSites = 300;

  // Every category has results, so that the study differs only in its open batches.
  explicit TeamSurvey(int open_batches) {
    v1::CreateStudyRequest create;
    create.set_study_id("s");
    v1::Study& study = *create.mutable_study();
    study.set_budget(10'000'000);
    study.add_by("district");
    study.add_by("age");
    for (int k = 0; k < 10 * kSites; ++k) {
      v1::Category& category = *study.add_categories();
      category.set_category(fmt::format("district {}|age {}", k / 10, k % 10));
      category.set_population(20'000 + 7'919 * k % 50'000);
      for (const bool positive : {true, false}) {
        v1::Result& result = *create.add_results();
        result.set_category(category.category());
        result.set_outcome(positive ? "positive" : "negative");
        result.set_count(positive ? 1 + k % 7 : 30);
      }
    }
    client_.CreateStudy(create);
    for (int site = 0; site < kSites; ++site) {
      v1::SetSiteRequest set;
      set.set_parent("studies/s");
      set.set_site(SiteName(site));
      set.add_territory()->set_column("district");
      set.mutable_territory(0)->set_group(fmt::format("district {}", site));
      client_.SetSite(set);
    }
    const double before = StoredBytes();
    for (int batch = 0; batch < open_batches; ++batch) Next(batch % kSites);
    bytes_per_batch_ = (StoredBytes() - before) / open_batches;
  }

  double bytes_per_batch() const { return bytes_per_batch_; }

  // The server's processor time for one batch, which is then closed again.
  double BatchSeconds() {
    v1::Batch batch;
    const double seconds = ServerSeconds([&] { batch = Next(NextSite()); });
    Close(batch);
    return seconds;
  }

  double PollSeconds() {
    const int site = NextSite();
    Close(Next(site));
    v1::GetAllocationRequest poll;
    poll.set_name("studies/s/allocation");
    poll.set_site(SiteName(site));
    poll.set_view(v1::BATCH_VIEW_SHORT);
    return ServerSeconds([&] { client_.GetAllocation(poll); });
  }

  v1::Batch Next(int site, v1::BatchView view = v1::BATCH_VIEW_SHORT) {
    v1::CreateBatchRequest request;
    request.set_parent("studies/s");
    request.set_site(SiteName(site));
    request.set_size(100);
    request.set_view(view);
    return client_.CreateBatch(request);
  }

 private:
  static std::string SiteName(int site) { return fmt::format("team {}", site); }

  int NextSite() { return turn_++ % 10; }

  void Close(const v1::Batch& batch) {
    v1::CloseBatchRequest request;
    request.set_name(batch.name());
    request.set_view(v1::BATCH_VIEW_SHORT);
    client_.CloseBatch(request);
  }

  double ServerSeconds(const Task& task) {
    const double before = CpuSecondsOf(deployment_.server().id());
    task();
    return CpuSecondsOf(deployment_.server().id()) - before;
  }

  // A backup is the database without its log.
  double StoredBytes() {
    double bytes = 0;
    client_.DownloadBackup([&](std::string_view piece) { bytes += piece.size(); });
    return bytes;
  }

  Deployment deployment_;
  Client client_{{.server = deployment_.address()}};
  int turn_ = 0;
  double bytes_per_batch_ = 0;
};

}  // namespace

void BenchmarkTeams() {
  constexpr int kRounds = 41;
  TeamSurvey few(10);
  TeamSurvey many(10'000);
  const std::vector<double> seconds =
      Medians(kRounds, {[&] { return many.BatchSeconds(); }, [&] { return few.BatchSeconds(); },
                        [&] { return many.PollSeconds(); }, [&] { return few.PollSeconds(); }});
  ReportAtMost(1.5, {"A team's batch in its short view, 10,000 batches open", seconds[0]},
               {"With 10 open", seconds[1]});
  ReportAtMost(2, {"A site's poll after a change, 10,000 batches open", seconds[2]},
               {"With 10 open", seconds[3]});
  Report("Stored for a batch of 10 of 3,000 categories, with its request id",
         fmt::format("{:.1f} kB", many.bytes_per_batch() / 1000));
  Report("Its reply in the short view, and in full",
         fmt::format("{:.1f} kB, {:.0f} kB", few.Next(0).ByteSizeLong() / 1000.0,
                     few.Next(0, v1::BATCH_VIEW_FULL).ByteSizeLong() / 1000.0));
}

}  // namespace allot
