#include "tests/soak/callers.h"

#include <deque>
#include <thread>

#include "allot/client/client.h"
#include "tests/support/peer.h"
#include "tests/support/raw_stream.h"

namespace allot {
namespace {

using namespace std::chrono_literals;

constexpr int kTeams = 5;
constexpr const char* kStudy = "studies/s";
constexpr const char* kUploadPath = "/allot.v1.AllotService/UploadResults";
constexpr const char* kReflectPath =
    "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";

void Expect(bool holds, const std::string& what) {
  if (!holds) Fail(Reason::kInternal, "expected {}.", what);
}

std::shared_ptr<Client> ClientOf(const Deployment& at, const std::string& token) {
  // No patience, so that any refusal of a caller with a token shows.
  return std::make_shared<Client>(
      ClientOptions{.server = at.address(), .token = token, .patience = 0ms});
}

std::string UploadHeader(const std::string& token, const std::string& framing) {
  return "POST /v1/studies/s/uploads HTTP/1.1\r\nAuthorization: Bearer " + token +
         "\r\nContent-Type: application/json\r\n" + framing + "\r\n\r\n";
}

}  // namespace

Survey::Survey(Deployment& at) : at_(at) {
  std::string categories = "region,age,population\n";
  for (int k = 0; k < 4 * kTeams; ++k)
    categories += fmt::format("r{},a{},{}e7\n", k / 4, k % 4, 1 + k % 3);
  at_.folder().Write("c.csv", categories);
  at_.Ok({"study", "create", "s", "c.csv", "--by", "region,age", "--budget", "10000000"});
  coordinator_ = NewToken({"boss", "--role", "admin"});
}

std::string Survey::NewToken(const Deployment::Words& flags) {
  Deployment::Words words = {"token", "create"};
  words.insert(words.end(), flags.begin(), flags.end());
  const std::string printed = at_.Ok(words);
  return printed.substr(0, printed.find('\n'));
}

// It samples all of each batch but one person, who refuses.
Habit Survey::Team(int number) {
  const std::string site = fmt::format("team{}", number);
  at_.Ok({"site", "set", "s", site, "--only", fmt::format("region=r{}", number)});
  const auto client = ClientOf(at_, NewToken({site, "--role", "site", "--study", "s"}));
  return {"Teams' rounds", 3s, [this, client] {
            v1::CreateBatchRequest ask;
            ask.set_parent(kStudy);
            ask.set_size(8);
            ask.set_fill(true);
            const v1::Batch batch = client->CreateBatch(ask);
            v1::CollectSamplesRequest report;
            report.set_parent(kStudy);
            std::vector<std::string> ids;
            for (const auto& line : batch.categories()) {
              for (Count i = 0; i < line.tests(); ++i) {
                v1::Collection& person = *report.add_collections();
                person.set_id(fmt::format("{}/{}", batch.name(), report.collections_size()));
                person.set_category(line.category());
                if (report.collections_size() == 1)
                  person.set_status(v1::Collection::STATUS_REFUSED);
                if (report.collections_size() > 1) ids.push_back(person.id());
              }
            }
            collected_ += client->CollectSamples(report).collected();
            const std::scoped_lock lock(mutex_);
            at_the_lab_.insert(at_the_lab_.end(), ids.begin(), ids.end());
          }};
}

Habit Survey::Lab() {
  const auto client = ClientOf(at_, NewToken({"lab", "--role", "lab", "--study", "s"}));
  return {"The lab's uploads", 5s, [this, client] {
            std::vector<std::string> ids;
            {
              const std::scoped_lock lock(mutex_);
              ids.swap(at_the_lab_);
            }
            v1::UploadResultsRequest request;
            request.set_parent(kStudy);
            for (const std::string& id : ids) {
              v1::Result& result = *request.add_results();
              result.set_id(id);
              result.set_outcome(std::hash<std::string>()(id) % 9 == 0 ? "positive" : "negative");
            }
            Expect(client->UploadResults(request).added() == std::ssize(ids),
                   "every result to be new");
            tested_ += std::ssize(ids);
          }};
}

std::vector<Habit> Survey::GoodHabits() {
  const auto client = ClientOf(at_, coordinator_);
  const auto get = [this](const std::string& path) {
    return [this, path] {
      const Headers headers = {{"Authorization", "Bearer " + coordinator_},
                               {"Accept-Encoding", "gzip"}};
      Expect(Peer(at_.url()).Ask("GET " + path, headers).status == 200, "200 for " + path);
    };
  };
  const auto poll = [client, request = v1::GetAllocationRequest()]() mutable {
    request.set_name("studies/s/allocation");
    request.set_known_version(client->GetAllocation(request).version());
  };
  const auto watch = [client] {
    v1::WatchAllocationRequest request;
    request.set_name("studies/s/allocation");
    client->WatchAllocation(request, [](const v1::Allocation&) { return false; });
  };
  std::vector<Habit> habits = {
      Lab(),
      {"Polls over gRPC", 100ms, poll},
      {"Polls over HTTP", 500ms, get("/v1/studies/s/allocation")},
      {"Watchers", 1s, watch},
      {"Statuses", 3s, get("/v1/studies/s/status")},
      {"Checks of health", 1s, get("/healthz")},
      {"Exports", 30s, get("/v1/studies/s:export?format=xlsx")},
      {"Backups", 30s, [client] { client->DownloadBackup([](std::string_view) {}); }}};
  for (int number = 0; number < kTeams; ++number) habits.push_back(Team(number));
  return habits;
}

std::vector<Habit> Survey::BadHabits() {
  const auto linger = [this] {
    std::deque<Peer> peers;
    std::deque<RawStream> streams;
    const auto channel = RawChannel(at_.address());
    for (int i = 0; i < 25; ++i) {
      peers.emplace_back(at_.address());
      peers.emplace_back(at_.url()).Send("GET / HTTP/1.1\r\nX: ");
      peers.emplace_back(at_.url()).Send(UploadHeader(coordinator_, "Content-Length: 999999") +
                                         "{");
      streams.emplace_back(channel, kReflectPath)
          .Send(
              "\x22\x15"
              "allot.v1.AllotService");
    }
    for (int second = 0; second < 8; ++second, std::this_thread::sleep_for(1s)) {
      for (const Peer& peer : peers) peer.Send(second % 4 == 3 ? " " : "");
    }
  };
  const auto break_off = [this] {
    Peer(at_.address()).Send("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\xff\xff\xff garbage");
    Peer(at_.url()).Send("\x16\x03\x01 garbage\r\n\r\n");
    Peer(at_.url()).Send("GET /app.js HTTP/1.1\r\n\r\n");
    v1::UploadResultsRequest half;
    half.set_parent(kStudy);
    v1::Result& result = *half.add_results();
    result.set_id("never stored");
    result.set_category("r0|a0");
    result.set_outcome("positive");
    RawStream(RawChannel(at_.address()), kUploadPath, coordinator_).Send(half.SerializeAsString());
    Expect(RawCall(at_.address(), kUploadPath, "", "junk").reason == "UNAUTHENTICATED",
           "a refusal");
  };
  const auto overdo = [this] {
    const auto refused = [&](const std::string& request) {
      const Peer peer(at_.url());
      peer.Send(request);
      Expect(peer.Read().Json()["error"]["reason"] == "LIMIT_EXCEEDED", "a limit over HTTP");
    };
    refused(UploadHeader(coordinator_, "Transfer-Encoding: chunked") +
            "0\r\nX: " + std::string(66'000, 'x'));
    refused(UploadHeader(coordinator_, "Content-Length: 99999999999"));
    refused(UploadHeader(coordinator_, "Content-Length: 2000001") + "[" +
            std::string(2'000'000, ','));
    const std::string zeros(70 << 20, '\0');
    Expect(RawStream(RawChannel(at_.address()), kUploadPath, coordinator_, GRPC_COMPRESS_GZIP)
                   .Ask(zeros)
                   .reason == "LIMIT_EXCEEDED",
           "a limit on what is inflated");
    Expect(RawCall(at_.address(), kReflectPath, zeros).code != grpc::OK, "a limit on a stranger");
  };
  return {{"Rounds of 100 slow connections and streams", 1s, linger},
          {"Rounds of broken connections", 500ms, break_off},
          {"Rounds of oversized requests", 20s, overdo}};
}

void Survey::CheckBooks() {
  at_.Ok({"verify", "s"});
  v1::GetStudyStatusRequest request;
  request.set_name("studies/s/status");
  const auto overall = ClientOf(at_, coordinator_)->GetStudyStatus(request).overall();
  Expect(tested_ > 0 && overall.tested() == tested_, fmt::format("{} results", tested_.load()));
  Expect(overall.pending() == collected_ - tested_, "the rest to be at the lab");
  fmt::print("verify is clean, and the study holds the {} results that were acknowledged.\n",
             tested_.load());
}

}  // namespace allot
