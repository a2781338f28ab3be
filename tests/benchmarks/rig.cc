#include "tests/benchmarks/rig.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <chrono>
#include <future>

#include "allot/v1/service.grpc.pb.h"

namespace allot {

struct Rig::Caller {
  std::string token;
  Client client;
  std::shared_ptr<grpc::Channel> channel;
  std::int64_t version = 0;
};

struct Rig::Watcher {
  ~Watcher() {
    context.TryCancel();
    reader->Finish();
  }

  void Read() const {
    v1::Allocation allocation;
    if (!reader->Read(&allocation)) Fail(Reason::kInternal, "a watcher was turned away.");
  }

  grpc::ClientContext context;
  std::unique_ptr<grpc::ClientReader<v1::Allocation>> reader;
};

Rig::Rig(const Deployment::Words& flags) : deployment_(flags) {
  std::string categories = "category,population\n";
  for (int k = 0; k < kCategories; ++k) categories += fmt::format("c{},{}e8\n", k, 1 + k % 5);
  deployment_.folder().Write("categories.csv", categories);
  CreateStudy("s");

  Client admin({.server = deployment_.address()});
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  for (int i = 0; i < kCallers; ++i) {
    v1::CreateTokenRequest request;
    request.set_token_id(fmt::format("caller{}", i));
    request.mutable_token()->set_role(v1::ROLE_COORDINATOR);
    const std::string token = admin.CreateToken(request).secret();
    callers_.push_back(std::make_shared<Caller>(
        Caller{token, Client({.server = deployment_.address(), .token = token}),
               grpc::CreateCustomChannel(deployment_.address(), grpc::InsecureChannelCredentials(),
                                         arguments)}));
  }
}

void Rig::CreateStudy(const std::string& study) {
  deployment_.Ok({"study", "create", study, "categories.csv", "--budget", "1000000000"});
}

void Rig::Upload(int caller, int rows, int among) {
  v1::UploadResultsRequest request;
  request.set_parent("studies/s");
  for (int i = 0; i < rows; ++i) {
    const std::uint64_t number = ++samples_;
    v1::Result& result = *request.add_results();
    result.set_id(among == 0 ? "T" + SampleId(number)
                             : SampleId(number * 2'654'435'761 % among) + "x");
    result.set_category(fmt::format("c{}", number % kCategories));
    result.set_outcome(number % 7 == 0 ? "positive" : "negative");
  }
  if (callers_[caller]->client.UploadResults(request).added() != rows) {
    Fail(Reason::kInternal, "an upload was not all new.");
  }
}

void Rig::Next(int caller, const std::string& site) {
  v1::CreateBatchRequest request;
  request.set_parent("studies/s");
  request.set_site(site);
  request.set_size(10);
  if (!site.empty()) request.set_view(v1::BATCH_VIEW_SHORT);
  callers_[caller]->client.CreateBatch(request);
}

void Rig::Status(int caller) {
  v1::GetStudyStatusRequest request;
  request.set_name("studies/s/status");
  callers_[caller]->client.GetStudyStatus(request);
}

void Rig::Poll(int caller, const std::string& site) {
  v1::GetAllocationRequest request;
  request.set_site(site);
  if (!site.empty()) request.set_view(v1::BATCH_VIEW_SHORT);
  request.set_name("studies/s/allocation");
  request.set_known_version(callers_[caller]->version);
  callers_[caller]->version = callers_[caller]->client.GetAllocation(request).version();
}

void Rig::EmptyCall(int caller) {
  grpc::ClientContext context;
  context.set_wait_for_ready(true);  // A first attempt to connect can fail in passing.
  const grpc::Slice nothing;
  grpc::ByteBuffer reply;
  grpc::Status status;
  grpc::CompletionQueue queue;
  const auto call =
      grpc::GenericStub(callers_[caller]->channel)
          .PrepareUnaryCall(&context, "/grpc.health.v1.Health/Check", {&nothing, 1}, &queue);
  call->StartCall();
  call->Finish(&reply, &status, this);
  void* tag = nullptr;
  bool ok = false;
  queue.Next(&tag, &ok);
  if (!status.ok()) Fail(Reason::kInternal, "the health check: {}.", status.error_message());
}

void Rig::Watch(const std::string& study, int watchers) {
  v1::WatchAllocationRequest request;
  request.set_name(fmt::format("studies/{}/allocation", study));
  for (int i = 0; i < watchers; ++i) {
    const Caller& caller = *callers_[i % kCallers];
    Watcher& watcher = *watchers_.emplace_back(std::make_shared<Watcher>());
    watcher.context.AddMetadata("authorization", "Bearer " + caller.token);
    watcher.reader =
        v1::AllotService::Stub(caller.channel).WatchAllocation(&watcher.context, request);
    watcher.Read();
  }
}

void Rig::ReadWatchers() {
  for (const auto& watcher : watchers_) watcher->Read();
}

std::string SampleId(std::uint64_t number) { return fmt::format("S{:08}", number); }

double RateOf(int threads, const std::function<void(int)>& call) {
  std::atomic<int> calls = 0;
  const double seconds = WallSeconds([&] {
    const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(500);
    std::vector<std::future<void>> running(threads);
    for (int i = 0; i < threads; ++i) {
      running[i] = std::async(std::launch::async, [&, i] {
        for (; std::chrono::steady_clock::now() < end; ++calls) call(i);
      });
    }
    for (auto& thread : running) thread.get();
  });
  return calls / seconds;
}

}  // namespace allot
