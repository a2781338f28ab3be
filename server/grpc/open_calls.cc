#include "server/grpc/open_calls.h"

#include <server/grpc/health.pb.h>

#include <atomic>
#include <optional>

#include "server/grpc/reflection.h"
#include "server/grpc/translate.h"

namespace allot {
namespace {

using grpc::health::v1::HealthCheckResponse;
using std::chrono::steady_clock;

// docs/limits.md states these.
constexpr std::size_t kMostOpenCalls = 1024;
constexpr std::size_t kMostOpenCallBytes = 16 << 10;

grpc::ByteBuffer HealthReply(HealthCheckResponse::ServingStatus status) {
  HealthCheckResponse reply;
  reply.set_status(status);
  return BytesOf(reply);
}

grpc::ByteBuffer HealthReply(bool healthy) {
  return HealthReply(healthy ? HealthCheckResponse::SERVING : HealthCheckResponse::NOT_SERVING);
}

}  // namespace

// By itself, a call of a method that does not exist.
class OpenCalls::Call : public Reactor {
 public:
  Call(OpenCalls& owner, grpc::GenericCallbackServerContext& context)
      : Reactor(context), owner_(owner) {}

  virtual bool WatchesHealth() { return false; }
  virtual void Tell(bool /*healthy*/) {}

  std::uint64_t arrival = 0;
  // When the caller's turn to send began; in the far future while it has nothing to send.
  std::atomic<steady_clock::time_point> awaited_since = steady_clock::now();

 protected:
  void Begin() override { End({grpc::UNIMPLEMENTED, "this server has no such RPC."}); }
  void OnMessage(std::optional<grpc::ByteBuffer> /*message*/) override {}

  OpenCalls& owner_;

 private:
  void OnEnd() final {
    const std::scoped_lock lock(owner_.mutex_);
    owner_.calls_.erase(arrival);
  }
};

class OpenCalls::HealthCall final : public Call {
 public:
  HealthCall(OpenCalls& owner, grpc::GenericCallbackServerContext& context, bool watch)
      : Call(owner, context), watch_(watch) {}

  bool WatchesHealth() override {
    const std::scoped_lock lock(told_mutex_);
    return told_.has_value();
  }

  void Tell(bool healthy) override {
    if (!watch_) return Reply(HealthReply(healthy));
    const std::scoped_lock lock(told_mutex_);
    if (std::exchange(told_, healthy) != healthy) Write(HealthReply(healthy));
  }

 private:
  void Begin() override { Read(); }

  void OnMessage(std::optional<grpc::ByteBuffer> message) override {
    if (!message) Invalid("the call ended before its request. Send one message.");
    awaited_since = steady_clock::time_point::max();
    grpc::health::v1::HealthCheckRequest request;
    ReaderOf(*message, kMostOpenCallBytes)(request);
    if (!request.service().empty() && request.service() != ServiceDescriptor().full_name()) {
      if (watch_) return Write(HealthReply(HealthCheckResponse::SERVICE_UNKNOWN));
      return End({grpc::NOT_FOUND, "this server has no such service."});
    }
    Health& health = owner_.edge_.service.health();
    if (health.KnownToBeGood()) return Tell(true);
    Workers& workers = owner_.edge_.workers.health;
    if (workers.backlog() >= kMostOpenCalls) {
      Fail(Reason::kBusy, "too many checks of health are waiting. Try again shortly.");
    }
    Apart(workers, [this, &health] { Tell(health.Check()); });
  }

  const bool watch_;
  std::mutex told_mutex_;
  std::optional<bool> told_;
};

class OpenCalls::ReflectionCall final : public Call {
 public:
  using Call::Call;

 private:
  void Begin() override { Read(); }

  // The next request is read only once this answer has gone, so answers never pile up.
  void OnMessage(std::optional<grpc::ByteBuffer> message) override {
    if (!message) return End(grpc::Status::OK);
    awaited_since = steady_clock::now();
    ReflectionRequest request;
    ReaderOf(*message, kMostOpenCallBytes)(request);
    Write(BytesOf(Reflect(request)), [this] { Read(); });
  }
};

std::shared_ptr<Reactor> OpenCalls::New(grpc::GenericCallbackServerContext& context) {
  const std::string& path = context.method();
  const bool watch = path == "/grpc.health.v1.Health/Watch";
  std::shared_ptr<Call> call;
  if (watch || path == "/grpc.health.v1.Health/Check") {
    call = std::make_shared<HealthCall>(*this, context, watch);
  } else if (path == "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo" ||
             path == "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo") {
    call = std::make_shared<ReflectionCall>(*this, context);
  } else {
    return std::make_shared<Call>(*this, context);
  }
  std::shared_ptr<Call> oldest;
  {
    const std::scoped_lock lock(mutex_);
    if (calls_.size() >= kMostOpenCalls) oldest = calls_.extract(calls_.begin()).mapped().lock();
    call->arrival = ++arrivals_;
    calls_[call->arrival] = call;
  }
  if (oldest != nullptr) oldest->Cancel();
  return call;
}

void OpenCalls::TellHealthWatchers() {
  std::optional<bool> healthy;
  for (const std::shared_ptr<Call>& call : Snapshot()) {
    if (!call->WatchesHealth()) continue;
    if (!healthy) healthy = edge_.service.health().Check();
    call->Tell(*healthy);
  }
}

void OpenCalls::CancelStalled(std::chrono::milliseconds time) {
  for (const std::shared_ptr<Call>& call : Snapshot()) {
    if (call->awaited_since.load() < steady_clock::now() - time) call->Cancel();
  }
}

void OpenCalls::CancelAll() {
  for (const std::shared_ptr<Call>& call : Snapshot()) call->Cancel();
}

std::vector<std::shared_ptr<OpenCalls::Call>> OpenCalls::Snapshot() {
  std::vector<std::shared_ptr<Call>> alive;
  const std::scoped_lock lock(mutex_);
  for (const auto& [arrival, weak] : calls_) {
    if (std::shared_ptr<Call> call = weak.lock()) alive.push_back(std::move(call));
  }
  return alive;
}

}  // namespace allot
