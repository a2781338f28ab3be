#include "server/grpc/calls.h"

#include <condition_variable>
#include <utility>

#include "server/grpc/translate.h"

namespace allot {
namespace {

using google::protobuf::MethodDescriptor;
using grpc::ByteBuffer;

class ServiceCall : public Reactor {
 public:
  ServiceCall(GrpcEdge& edge, const MethodDescriptor& method,
              grpc::GenericCallbackServerContext& context)
      : Reactor(context), edge_(edge), method_(method), credentials_(CredentialsOf(context)) {}

 protected:
  // A hook for when the caller has turned out to have a token.
  virtual void OnAdmitted() { Read(); }

  // The one request of an RPC that takes no stream.
  static ByteBuffer Only(std::optional<ByteBuffer> message) {
    if (!message) Invalid("the call ended before its request. Send one message.");
    return *std::move(message);
  }

  ByteBuffer Encoded(const std::shared_ptr<const Message>& reply) {
    return edge_.encodings.Of(reply, [&] { return BytesOf(*reply); });
  }

  // For the service, which may call it just after this call has gone.
  template <typename Self, typename Argument>
  auto Weakly(void (Self::*member)(Argument)) {
    return [weak = weak_from_this(), member](Argument argument) {
      if (const auto self = weak.lock()) (static_cast<Self&>(*self).*member)(argument);
    };
  }

  GrpcEdge& edge_;
  const MethodDescriptor& method_;
  const Credentials credentials_;

 private:
  void Begin() final {
    constexpr std::size_t kMostStrangers = 4096;  // docs/limits.md states it.
    if (edge_.service.Recognises(credentials_)) return Admit();
    if (edge_.workers.strangers.backlog() >= kMostStrangers) {
      Fail(Reason::kBusy, "too many calls are waiting for their token's check. Try again shortly.");
    }
    Apart(edge_.workers.strangers, [this] {
      edge_.service.Screen(method_, credentials_);
      Admit();
    });
  }

  void Admit() {
    edge_.acceptor.Vouch(credentials_.peer);
    OnAdmitted();
  }
};

class UnaryCall final : public ServiceCall {
 public:
  using ServiceCall::ServiceCall;

 private:
  void OnMessage(std::optional<ByteBuffer> message) override {
    Apart(OnlyReads(method_) ? edge_.workers.readers : edge_.workers.writers,
          [this, request = Only(std::move(message))] {
            Reply(Encoded(edge_.service.Run(method_, credentials_, ReaderOf(request))));
          });
  }
};

class WatchCall final : public ServiceCall {
 public:
  using ServiceCall::ServiceCall;

  ~WatchCall() override {
    if (const auto reason = failure(); reason && stream_ != nullptr) stream_->Failed(*reason);
  }

 private:
  void OnMessage(std::optional<ByteBuffer> message) override {
    Apart(edge_.workers.readers, [this, request = Only(std::move(message))] {
      stream_ = edge_.service.Watch(credentials_, ReaderOf(request),
                                    {Weakly(&WatchCall::Refuse), Weakly(&WatchCall::Offer)});
    });
  }

  void Refuse(const Error& error) { End(error); }
  void Offer(const std::shared_ptr<const v1::Allocation>& latest) { Write(Encoded(latest)); }

  std::unique_ptr<OpenStream> stream_;
};

// Its steps follow one another, so only one thread at a time uses `upload_`.
template <typename Stored, auto Open>
class UploadCall final : public ServiceCall {
 public:
  using ServiceCall::ServiceCall;

  ~UploadCall() override {
    if (const auto reason = failure(); reason && upload_ != nullptr) upload_->Failed(*reason);
  }

 private:
  void OnAdmitted() override {
    Apart(edge_.workers.writers, [this] {
      upload_ = (edge_.service.*Open)(credentials_, {Weakly(&UploadCall::Refuse)});
      Read();
    });
  }

  void OnMessage(std::optional<ByteBuffer> message) override {
    if (message.has_value() == complete_) {
      Invalid("{}",
              complete_
                  ? "a message follows the one with `last` set. Set it on the final one."
                  : "the upload ended before a message with `last` set. Send it again, whole.");
    }
    if (complete_) return Apart(edge_.workers.writers, [this] { Store(); });
    Apart(edge_.workers.writers, [this, part = *std::move(message)] {
      complete_ = upload_->Add(ReaderOf(part));
      Read();
    });
  }

  void Store() {
    {
      const std::scoped_lock lock(storing_mutex_);
      if (ended()) return;
      storing_ = true;
    }
    const Stored stored = std::exchange(upload_, nullptr)->Store();
    Reply(BytesOf(stored));
  }

  // A refusal says that nothing was stored, so it must not overtake the storing.
  void Refuse(const Error& error) {
    const std::scoped_lock lock(storing_mutex_);
    if (!storing_) End(error);
  }

  std::unique_ptr<OpenUpload<Stored>> upload_;
  bool complete_ = false;
  std::mutex storing_mutex_;
  bool storing_ = false;
};

// There is one backup at a time, so it can keep a thread.
class BackupCall final : public ServiceCall {
 public:
  using ServiceCall::ServiceCall;

 private:
  void OnMessage(std::optional<ByteBuffer> message) override {
    Only(std::move(message));
    Apart(edge_.workers.writers, [this] {
      edge_.service.Backup(credentials_,
                           [this](const v1::BackupChunk& chunk) { return Send(chunk); });
      End(grpc::Status::OK);
    });
  }

  void OnEnd() override { Signal(gone_); }

  bool Send(const v1::BackupChunk& chunk) {
    constexpr auto kLongestStall = std::chrono::minutes(2);
    Write(BytesOf(chunk), [this] { Signal(written_); });
    std::unique_lock lock(progress_mutex_);
    progress_.wait_for(lock, kLongestStall, [this] { return written_ || gone_; });
    return std::exchange(written_, false);
  }

  void Signal(bool& event) {
    const std::scoped_lock lock(progress_mutex_);
    event = true;
    progress_.notify_one();
  }

  std::mutex progress_mutex_;
  std::condition_variable progress_;
  bool written_ = false;
  bool gone_ = false;
};

}  // namespace

std::shared_ptr<Reactor> NewCall(GrpcEdge& edge, const MethodDescriptor& method,
                                 grpc::GenericCallbackServerContext& context) {
  if (method.name() == "UploadResults") {
    return std::make_shared<UploadCall<v1::Upload, &Service::Upload>>(edge, method, context);
  }
  if (method.name() == "UploadFrame") {
    return std::make_shared<UploadCall<v1::Frame, &Service::UploadFrame>>(edge, method, context);
  }
  if (!method.server_streaming()) return std::make_shared<UnaryCall>(edge, method, context);
  if (method.name() == "DownloadBackup") return std::make_shared<BackupCall>(edge, method, context);
  return std::make_shared<WatchCall>(edge, method, context);
}

}  // namespace allot
