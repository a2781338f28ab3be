// What every gRPC call has in common, whatever its RPC. Internal.
#pragma once

#include <grpcpp/generic/async_generic_service.h>

#include <functional>
#include <memory>
#include <mutex>
#include <optional>

#include "allot/base/error.h"
#include "server/edge/workers.h"

namespace allot {

// One call, as a stream of raw messages each way. It holds no thread while it waits, and reads no
// message until it is told to. It lives until gRPC and every worker are done with it.
//
// gRPC's threads are few and serve every call, so the three hooks must never wait: they hand
// whatever might to Apart. An exception from a hook or a step ends the call with its error.
class Reactor : public grpc::ServerGenericBidiReactor,
                public std::enable_shared_from_this<Reactor> {
 public:
  // Starts the call, and returns it for gRPC to drive.
  static Reactor* Launch(std::shared_ptr<Reactor> reactor);

  // Resets the call, even if its caller is not reading. Thread-safe, as all below is.
  void Cancel();

 protected:
  explicit Reactor(grpc::GenericCallbackServerContext& context) : context_(context) {}

  virtual void Begin() = 0;
  // After Read. There is no message if the caller has sent its last, or has gone.
  virtual void OnMessage(std::optional<grpc::ByteBuffer> message) = 0;
  // The call has ended, in whatever way. A write that was under way is given up.
  virtual void OnEnd() {}

  // Runs `step` on one of `workers`, unless the call has ended by then.
  void Apart(Workers& workers, std::function<void()> step);

  // These do nothing once the call has ended.

  // Asks for the next message. One read may be under way at a time.
  void Read();
  // While a write is under way, only the latest message offered is kept to follow it. So a slow
  // reader costs nothing, and skips. `then` is a hook for when this message has been written.
  void Write(const grpc::ByteBuffer& message, std::function<void()> then = nullptr);
  // Each ends the call.
  void Reply(const grpc::ByteBuffer& message);
  void End(const Error& error);
  void End(const grpc::Status& status);

  bool ended();
  // The reason of the Error that ended the call, if one did.
  std::optional<Reason> failure();

 private:
  struct Outgoing {
    grpc::ByteBuffer message;
    std::function<void()> then;
  };

  void OnReadDone(bool ok) final;
  void OnWriteDone(bool ok) final;
  void OnCancel() override { End(grpc::Status::CANCELLED); }
  void OnDone() final;

  void Guarded(const std::function<void()>& step);

  grpc::GenericCallbackServerContext& context_;  // Gone some time after the call has ended.
  std::shared_ptr<Reactor> self_;                // gRPC's share.
  grpc::ByteBuffer incoming_;

  std::mutex mutex_;
  bool ended_ = false;
  bool done_ = false;
  std::optional<Reason> failure_;
  std::optional<Outgoing> writing_;
  std::optional<Outgoing> waiting_;
};

}  // namespace allot
