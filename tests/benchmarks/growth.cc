// Every RPC at the usual size and at ten times that, along each way in which a study can grow.
#include <fmt/ranges.h>
#include <google/protobuf/text_format.h>

#include <algorithm>
#include <map>
#include <set>

#include "allot/v1/service.pb.h"
#include "core/base/date.h"
#include "tests/benchmarks/rig.h"
#include "tests/support/cluster.h"
#include "tests/support/raw_stream.h"

namespace allot {
namespace {

using google::protobuf::Message;

// Those that do not grow stay small, so that they cannot hide the one that does.
struct Size {
  int rows = 40;
  int dates = 2;
  int sites = 2;
  int categories = 10;
  int closed_batches = 2;
  int open_batches = 2;

  // How many rows a large request has: enough to name each date, site and category.
  int RequestRows() const { return std::max({rows, dates, sites, categories, open_batches}); }
};

struct Way {
  const char* name;
  int Size::*part;
  int usual;
};

const std::vector<Way> kWays = {{"Rows", &Size::rows, 3000},
                                {"Dates", &Size::dates, 400},
                                {"Sites", &Size::sites, 200},
                                {"Categories", &Size::categories, 500},
                                {"Batches", &Size::closed_batches, 200},
                                {"Open batches", &Size::open_batches, 200}};

const google::protobuf::ServiceDescriptor& Api() {
  return *v1::GetStudyRequest::descriptor()->file()->service(0);
}

std::unique_ptr<Message> Blank(const google::protobuf::Descriptor* type) {
  return std::unique_ptr<Message>(
      google::protobuf::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

std::string Repeated(int times, const std::function<std::string(int)>& item) {
  std::string text;
  for (int i = 0; i < times; ++i) text += item(i);
  return text;
}

using Costs = std::vector<std::pair<std::string, double>>;  // In seconds, by the name of a step.

// One study from its creation to its close, on a server of its own.
class StudyLife {
 public:
  StudyLife(const Size& size, const Cluster* cluster)
      : size_(size),
        by_clock_(cluster != nullptr),
        at_(cluster != nullptr ? Deployment::Words{"--no-auth", "--db", cluster->url()}
                               : Deployment::Words{"--no-auth"}) {
    SetUp();
    TakeBatches();
    SendResults();
    Read();
    Mend();
    for (int i = 0; i < Api().method_count(); ++i) {
      const std::string rpc(Api().method(i)->name());
      if (!timed_.contains(rpc)) Fail(Reason::kInternal, "{} has no step in this benchmark.", rpc);
    }
  }

  const Costs& costs() const { return costs_; }

 private:
  static constexpr const char* kIn = "parent: 'studies/s' ";
  static constexpr const char* kIt = "name: 'studies/s' ";

  void SetUp() {
    const std::string design =
        "study { budget: 100000000 by: 'region' by: 'age' " +
        Repeated(size_.categories,
                 [&](int k) {
                   return fmt::format("categories {{ category: '{}' population: {}e8 }}",
                                      Category(k), 1 + k % 5);
                 }) +
        "}";
    Time("CreateStudy", "study_id: 's' " + design);
    Call("CreateStudy", "study_id: 'spare' " + design.substr(0, design.size() - 1) + " waves: 5 }");
    Call("OpenWave", "parent: 'studies/spare'");
    Time("OpenWave", "parent: 'studies/spare'");
    Time("UploadFrame",
         "parent: 'studies/spare' last: true " + Repeated(size_.RequestRows(), [&](int i) {
           return fmt::format("units {{ id: 'p{}' category: '{}' }}", i, Category(i));
         }));
    Time("CreateBatch", "parent: 'studies/spare'", "from a frame");
    Time("ListFrames", "parent: 'studies/spare'");
    for (int site = 0; site < size_.sites; ++site) {
      Call("SetSite", fmt::format("{} site: 't{}' territory {{ column: 'region' group: 'r{}' }}",
                                  kIn, site, site % Regions()));
      Call("CreateToken", fmt::format("token_id: 't{0}' token {{ role: ROLE_SITE site: 't{0}' "
                                      "study: 'studies/s' }}",
                                      site));
    }
    Time("SetSite", std::string(kIn) + "site: 'all'" + Repeated(size_.categories, [&](int k) {
                      return fmt::format("territory {{ category: '{}' }}", Category(k));
                    }));
    Time("CreateToken", "token_id: 'new' token { role: ROLE_SITE site: 'new' study: 'studies/s' }");
  }

  void TakeBatches() {
    for (int i = 0; i < size_.closed_batches + size_.open_batches; ++i) {
      Call("CreateBatch", fmt::format("{} site: 't{}' size: 4 fill: true view: BATCH_VIEW_SHORT",
                                      kIn, i % size_.sites));
      if (i >= size_.closed_batches) continue;
      Call("UploadResults",
           fmt::format("{} last: true site: 't{}' results {{ id: 'early{}' category: "
                       "'{}' outcome: '{}' }}",
                       kIn, i % size_.sites, i, Category(i), Outcome(i)));
      Call("CloseBatch", fmt::format("name: 'studies/s/batches/{}'", i + 1));
    }
    Time("CreateBatch", std::string(kIn) + "site: 't0' size: 4 fill: true", "a team's");
    Time("CreateBatch", fmt::format("{} size: {}", kIn, 2 * size_.categories),
         "for every category");
  }

  void SendResults() {
    const auto rows = [&](const char* field, const std::function<std::string(int)>& more) {
      return kIn + Repeated(size_.RequestRows(), [&](int i) {
               const auto day = std::chrono::sys_days(std::chrono::year(2010) / 1 / 1) +
                                std::chrono::days(i % size_.dates);
               return fmt::format("{} {{ category: '{}' site: 't{}' date: '{}' {} }}", field,
                                  Category(i), i % size_.sites, IsoDate(day), more(i));
             });
    };
    const auto samples = [&](int shift) {
      return "last: true " + rows("results", [&](int i) {
               return fmt::format("id: '{}' outcome: '{}'", SampleId(i), Outcome(i + shift));
             });
    };
    const auto counts = [&](int count) {
      return "last: true " + rows("results", [&](int i) {
               return fmt::format("count: {} outcome: '{}'", count, Outcome(i));
             });
    };
    Time("CollectSamples",
         rows("collections", [](int i) { return fmt::format("id: '{}'", SampleId(i)); }));
    Time("CollectSamples",
         rows("collections", [](int) { return "count: 1 status: STATUS_REFUSED"; }), "refusals");
    Time("ListCollections", kIn);
    Time("UploadResults", samples(0), "samples");
    Time("UploadResults", samples(0), "the same again");
    Time("UploadResults", samples(1) + "amend: true", "amendments");
    Time("UploadResults", counts(2), "dated counts");
    Time("UploadResults", counts(3) + "amend: true", "amended counts");
    Time("UploadResults", counts(4) + "counts: COUNTS_RUNNING_TOTALS amend: true",
         "running totals");
    last_counts_ =
        dynamic_cast<v1::Upload&>(*Call("UploadResults", counts(1) + "counts: COUNTS_NEW")).name();
    Time("UploadResults",
         fmt::format("{} last: true results {{ id: 'one' category: '{}' outcome: "
                     "'negative' }}",
                     kIn, Category(0)),
         "one sample");
  }

  // The study has just changed, so none of these comes from a cache.
  void Read() {
    Time("GetStudyStatus", "name: 'studies/s/status'");
    Time("GetAllocation", "name: 'studies/s/allocation'");
    Time("GetAllocation", "name: 'studies/s/allocation' site: 't0' view: BATCH_VIEW_SHORT",
         "a site's");
    Time("GetBatch",
         fmt::format("name: 'studies/s/batches/{}'", size_.closed_batches + size_.open_batches));
    Time("GetToken", "name: 'tokens/new'");
    for (const char* rpc : {"GetStudy", "VerifyStudy"}) Time(rpc, kIt);
    for (const char* rpc :
         {"ListSites", "ListBatches", "ListUploads", "ListResults", "ListAuditEvents"}) {
      Time(rpc, kIn);
    }
    for (const char* rpc : {"ListStudies", "ListTokens", "DownloadBackup"}) Time(rpc, "");
  }

  void Mend() {
    Time("RetractResults", fmt::format("{} upload: '{}'", kIn, last_counts_), "counts");
    Time("RetractResults",
         kIn + Repeated(size_.RequestRows(),
                        [](int i) { return fmt::format("ids: '{}' ", SampleId(i)); }),
         "samples");
    Time("WatchAllocation", "name: 'studies/s/allocation'");
    Time("UpdateStudy", "study { name: 'studies/s' budget: 200000000 }");
    Time("RenameCategory",
         std::string(kIn) + "area { column: 'age' group: 'a0' } new_name: 'young'");
    Time("DropCategory", std::string(kIn) + "area { column: 'age' group: 'a1' }");
    Time("CloseBatch", fmt::format("name: 'studies/s/batches/{}'",
                                   size_.closed_batches + size_.open_batches + 2));
    Time("CreateStudy",
         "study_id: 'next' take_over: true study { budget: 1000 after: 'studies/s' by: 'region' "
         "by: 'age' " +
             Repeated(size_.categories,
                      [&](int k) {
                        return fmt::format("categories {{ category: 'r{}|{}' population: 1e8 }}",
                                           k / 5, k % 5 == 0 ? "young" : fmt::format("a{}", k % 5));
                      }) +
             "}",
         "a next round");
    Time("RevokeToken", "name: 'tokens/new'");
    Time("CloseStudy", kIt);
    Time("ReopenStudy", kIt);
    Time("DeleteStudy", "name: 'studies/spare'");
  }

  int Regions() const { return size_.categories / 5; }
  std::string Category(int i) const {
    return fmt::format("r{}|a{}", i % size_.categories / 5, i % 5);
  }
  static const char* Outcome(int i) { return i % 7 == 0 ? "positive" : "negative"; }

  void Time(const std::string& rpc, const std::string& text, const std::string& variant = "") {
    spent_ = 0;
    Call(rpc, text);
    timed_.insert(rpc);
    costs_.emplace_back(variant.empty() ? rpc : rpc + ": " + variant, spent_);
  }

  // Runs the RPC on a request in text format, and returns its reply. A list is read to its end, in
  // pages of the usual size.
  std::unique_ptr<Message> Call(const std::string& rpc, const std::string& text) {
    const auto& method = *Api().FindMethodByName(rpc);
    const std::unique_ptr<Message> request = Blank(method.input_type());
    if (!google::protobuf::TextFormat::ParseFromString(text, request.get())) {
      Fail(Reason::kInternal, "the request for {} is malformed.", rpc);
    }
    std::unique_ptr<Message> reply = Blank(method.output_type());
    const auto* const next = method.output_type()->FindFieldByName("next_page_token");
    for (std::string token;;) {
      if (!reply->ParseFromString(Exchange(rpc, request->SerializeAsString()))) {
        Fail(Reason::kInternal, "the reply of {} is malformed.", rpc);
      }
      if (next != nullptr) token = reply->GetReflection()->GetString(*reply, next);
      if (token.empty()) return reply;
      request->GetReflection()->SetString(
          request.get(), method.input_type()->FindFieldByName("page_token"), token);
    }
  }

  std::string Exchange(const std::string& rpc, const std::string& request) {
    const double before = CpuSecondsOf(at_.server().id());
    RawReply reply;
    const double elapsed = WallSeconds([&] {
      RawStream stream(channel_, "/allot.v1.AllotService/" + rpc);
      reply = stream.Ask(request);
      for (bool more = rpc == "DownloadBackup"; more;) more = stream.Read().has_value();
    });
    spent_ += by_clock_ ? elapsed : CpuSecondsOf(at_.server().id()) - before;
    if (reply.code != grpc::OK) Fail(Reason::kInternal, "{}: {}", rpc, reply.message);
    return reply.bytes;
  }

  const Size size_;
  const bool by_clock_;  // Much of PostgreSQL's work is not in allotd's processor time.
  Deployment at_;
  const std::shared_ptr<grpc::Channel> channel_ = RawChannel(at_.address());
  std::string last_counts_;
  double spent_ = 0;
  Costs costs_;
  std::set<std::string> timed_;
};

// Keeps the least cost of each step over several lives, since noise only ever adds.
void Live(const Size& size, bool on_postgres, Costs& least) {
  const auto cluster = on_postgres ? std::make_unique<Cluster>() : nullptr;
  const Costs costs = StudyLife(size, cluster.get()).costs();
  if (least.empty()) least = costs;
  for (std::size_t i = 0; i < costs.size(); ++i) least[i] = std::min(least[i], costs[i]);
}

void PrintGrowth(bool on_postgres) {
  constexpr double kMostRatio = 15;
  std::string head =
      fmt::format("\n| Ten times as many, on {} |", on_postgres ? "PostgreSQL" : "SQLite");
  std::vector<std::string> lines;
  for (const Way& way : kWays) {
    head += fmt::format(" {}, from {} |", way.name, way.usual);
    Size small;
    Size large;
    small.*way.part = way.usual;
    large.*way.part = 10 * way.usual;
    Costs usual;
    Costs tenfold;
    // The two sizes take turns, so that a slow spell of the machine falls on both.
    for (int round = 0; round < 4; ++round) {
      Live(small, on_postgres, usual);
      Live(large, on_postgres, tenfold);
    }
    lines.resize(usual.size());
    for (std::size_t i = 0; i < usual.size(); ++i) {
      const double ratio = tenfold[i].second / usual[i].second;
      if (lines[i].empty()) lines[i] = fmt::format("| {} |", usual[i].first);
      lines[i] +=
          fmt::format(" {:.1f}{} |", ratio,
                      ratio > kMostRatio ? ", to " + Duration(tenfold[i].second) + ": missed" : "");
    }
  }
  fmt::print("{}\n|---|{}\n{}\n", head, Repeated(std::ssize(kWays), [](int) { return "--:|"; }),
             fmt::join(lines, "\n"));
  std::fflush(stdout);
}

}  // namespace

void BenchmarkGrowth() { PrintGrowth(false); }

void BenchmarkGrowthOnPostgres() { PrintGrowth(true); }

}  // namespace allot
