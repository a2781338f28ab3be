#include "server/grpc/reactor.h"

#include <utility>

#include "server/grpc/translate.h"

namespace allot {

Reactor* Reactor::Launch(std::shared_ptr<Reactor> reactor) {
  Reactor* const call = reactor.get();
  call->self_ = std::move(reactor);
  call->Guarded([call] { call->Begin(); });
  return call;
}

void Reactor::Cancel() {
  const std::scoped_lock lock(mutex_);
  if (!done_) context_.TryCancel();
}

void Reactor::Apart(Workers& workers, std::function<void()> step) {
  workers.Start([self = shared_from_this(), step = std::move(step)] {
    if (!self->ended()) self->Guarded(step);
  });
}

void Reactor::Read() {
  const std::scoped_lock lock(mutex_);
  if (!ended_) StartRead(&incoming_);
}

void Reactor::Write(const grpc::ByteBuffer& message, std::function<void()> then) {
  const std::scoped_lock lock(mutex_);
  if (ended_) return;
  const bool busy = writing_.has_value();
  (busy ? waiting_ : writing_) = Outgoing{message, std::move(then)};
  if (!busy) StartWrite(&writing_->message);
}

void Reactor::Reply(const grpc::ByteBuffer& message) {
  const std::scoped_lock lock(mutex_);
  if (std::exchange(ended_, true)) return;
  writing_ = Outgoing{message};
  StartWriteAndFinish(&writing_->message, {}, grpc::Status::OK);
}

void Reactor::End(const Error& error) {
  const std::scoped_lock lock(mutex_);
  if (std::exchange(ended_, true)) return;
  failure_ = error.reason();
  Finish(StatusOf(error, context_));
}

void Reactor::End(const grpc::Status& status) {
  const std::scoped_lock lock(mutex_);
  if (!std::exchange(ended_, true)) Finish(status);
}

bool Reactor::ended() {
  const std::scoped_lock lock(mutex_);
  return ended_;
}

std::optional<Reason> Reactor::failure() {
  const std::scoped_lock lock(mutex_);
  return failure_;
}

void Reactor::OnReadDone(bool ok) {
  if (ended()) return;
  std::optional<grpc::ByteBuffer> message;
  if (ok) message.emplace().Swap(&incoming_);
  Guarded([&] { OnMessage(std::move(message)); });
}

void Reactor::OnWriteDone(bool ok) {
  if (!ok) return End(grpc::Status::CANCELLED);
  std::function<void()> then;
  {
    const std::scoped_lock lock(mutex_);
    if (ended_) return;
    then = std::move(writing_.value().then);
    writing_ = std::exchange(waiting_, std::nullopt);
    if (writing_) StartWrite(&writing_->message);
  }
  if (then) Guarded(then);
}

void Reactor::OnDone() {
  const std::shared_ptr<Reactor> last = std::move(self_);
  {
    const std::scoped_lock lock(mutex_);
    done_ = true;
  }
  OnEnd();
}

void Reactor::Guarded(const std::function<void()>& step) {
  try {
    step();
  } catch (const Error& error) {
    End(error);
  } catch (const std::exception&) {
    // It may have come after a write was stored, such as for want of memory for the reply.
    End(Error(Reason::kUnavailable, "the server could not finish the call. Try again shortly."));
  }
}

}  // namespace allot
