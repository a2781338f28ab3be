#include "server/grpc/reactors.h"

#include <memory>
#include <mutex>
#include <system_error>
#include <utility>

#include "server/grpc/translate.h"

namespace allot {
namespace {

// What both reactors share: they finish once, whichever thread asks first, and they outlive any
// call that the service is making to them when gRPC lets go.
template <typename Self, typename Reactor, typename Stream>
class Streaming : public Reactor {
 public:
  explicit Streaming(grpc::CallbackServerContext& context) : context_(context) {}

  template <typename... Args>
  static Self* Launch(Args&&... args) {
    auto self = std::make_shared<Self>(std::forward<Args>(args)...);
    self->self_ = self;
    return self.get();
  }

  void OnDone() override {
    const std::shared_ptr<Self> last = std::move(self_);
    const std::scoped_lock lock(mutex_);
    stream_.reset();
  }

 protected:
  // Calls `member` with the lock held, unless the stream has ended.
  template <typename... Args>
  auto Bound(void (Self::*member)(Args...)) {
    return [weak = std::weak_ptr(self_), member](Args... args) {
      const std::shared_ptr<Self> self = weak.lock();
      if (self != nullptr) self->Locked([&] { ((*self).*member)(std::forward<Args>(args)...); });
    };
  }

  // Runs `step` unless the stream has ended. An Error ends it.
  template <typename Step>
  void Locked(Step step) {
    const std::scoped_lock lock(mutex_);
    if (ended_) return;
    try {
      step();
    } catch (const Error& error) {
      End(error);
    }
  }

  void End(const Error& error) {
    if (stream_ != nullptr) stream_->Failed(error.reason());
    Close(StatusOf(error, context_));
  }

  void Close(const grpc::Status& status) {
    ended_ = true;
    this->Finish(status);
  }

  grpc::CallbackServerContext& context_;
  std::unique_ptr<Stream> stream_;
  bool ended_ = false;

 private:
  std::mutex mutex_;
  std::shared_ptr<Self> self_;
};

class WatchReactor final
    : public Streaming<WatchReactor, grpc::ServerWriteReactor<grpc::ByteBuffer>, OpenStream> {
 public:
  using Streaming::Streaming;

  WatchReactor* Start(Service& service, const grpc::ByteBuffer& request) {
    Locked([&] {
      stream_ = service.Watch(CredentialsOf(context_), ReaderOf(request),
                              {Bound(&WatchReactor::Refuse), Bound(&WatchReactor::Offer)});
    });
    return this;
  }

  void OnWriteDone(bool ok) override {
    Locked([&] {
      if (!ok) return Close(grpc::Status::CANCELLED);
      writing_ = false;
      if (latest_ != nullptr) Offer(std::exchange(latest_, nullptr));
    });
  }

  void OnCancel() override {
    Locked([&] { Close(grpc::Status::CANCELLED); });
  }

 private:
  void Refuse(const Error& error) { End(error); }

  // While a write is under way only the latest allocation is kept, so a slow reader costs nothing.
  void Offer(std::shared_ptr<const v1::Allocation> allocation) {
    if (writing_) {
      latest_ = std::move(allocation);
      return;
    }
    writing_ = true;
    message_ = BytesOf(*allocation);
    StartWrite(&message_);
  }

  bool writing_ = false;
  grpc::ByteBuffer message_;
  std::shared_ptr<const v1::Allocation> latest_;
};

class UploadReactor final
    : public Streaming<UploadReactor, grpc::ServerReadReactor<grpc::ByteBuffer>, OpenUpload> {
 public:
  using Streaming::Streaming;

  UploadReactor* Start(Service& service, Workers& workers, grpc::ByteBuffer& reply) {
    workers_ = &workers;
    reply_ = &reply;
    Locked([&] {
      stream_ = service.Upload(CredentialsOf(context_), {Bound(&UploadReactor::Refuse)});
      StartRead(&message_);
    });
    return this;
  }

  void OnReadDone(bool ok) override {
    Locked([&] {
      if (!ok && complete_) return StoreApart();
      if (!ok) Invalid("the upload ended before a message with `last` set. Send it again, whole.");
      if (complete_) Invalid("a message follows the one with `last` set. Set it on the final one.");
      complete_ = stream_->Add(ReaderOf(message_));
      message_.Clear();
      StartRead(&message_);
    });
  }

 private:
  void Refuse(const Error& error) { End(error); }

  // Storing waits for the disk, which gRPC's few callback threads must not.
  void StoreApart() {
    try {
      workers_->Start([this] { Finish(Store()); });
      ended_ = true;  // From here on, only that thread may end the call.
    } catch (const std::system_error&) {
      Fail(Reason::kBusy, "the server is at its limit of threads. Try again shortly.");
    }
  }

  grpc::Status Store() {
    try {
      *reply_ = BytesOf(stream_->Store());
      return grpc::Status::OK;
    } catch (const Error& error) {
      return StatusOf(error, context_);
    }
  }

  grpc::ByteBuffer message_;
  Workers* workers_ = nullptr;
  grpc::ByteBuffer* reply_ = nullptr;
  bool complete_ = false;
};

}  // namespace

grpc::ServerWriteReactor<grpc::ByteBuffer>* ReactToWatch(Service& service,
                                                         grpc::CallbackServerContext& context,
                                                         const grpc::ByteBuffer& request) {
  return WatchReactor::Launch(context)->Start(service, request);
}

grpc::ServerReadReactor<grpc::ByteBuffer>* ReactToUpload(Service& service, Workers& workers,
                                                         grpc::CallbackServerContext& context,
                                                         grpc::ByteBuffer& reply) {
  return UploadReactor::Launch(context)->Start(service, workers, reply);
}

}  // namespace allot
