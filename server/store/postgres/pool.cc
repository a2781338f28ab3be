#include "server/store/postgres/pool.h"

#include <chrono>
#include <utility>

#include "allot/base/error.h"

namespace allot {

struct SessionPool::Lease {
  explicit Lease(SessionPool& owner) : pool(owner), session(owner.Take()) {}
  ~Lease() { pool.Return(std::move(session)); }

  SessionPool& pool;
  std::unique_ptr<Session> session;
};

SessionPool::SessionPool(std::string url, int size, std::string settings)
    : url_(std::move(url)), size_(size), settings_(std::move(settings)) {}

void SessionPool::Transact(const char* begin, const Database::Work& work, Database::Ending ending) {
  const Lease lease(*this);
  Session& session = *lease.session;
  try {
    session.Run(begin, {});
    work(session);
  } catch (...) {
    session.Run("ROLLBACK", {});  // If a statement failed, this throws that instead.
    session.Finish();
    throw;
  }
  session.Run(ending == Database::Ending::kCommit ? "COMMIT" : "ROLLBACK", {});
  session.Finish();
}

bool SessionPool::InUse() {
  const std::scoped_lock lock(mutex_);
  return taken_ > 0;
}

void SessionPool::CloseIdle() {
  const std::scoped_lock lock(mutex_);
  idle_.clear();
}

void SessionPool::Interrupt() {
  const std::scoped_lock lock(mutex_);
  for (const Session* session : in_use_) session->Interrupt();
}

std::unique_ptr<Session> SessionPool::Take() {
  constexpr auto kLongestWait = std::chrono::seconds(20);
  std::unique_lock lock(mutex_);
  if (!returned_.wait_for(lock, kLongestWait, [&] { return taken_ < size_; })) {
    Fail(Reason::kBusy, "the limit of {} database connections is reached. Try again shortly.",
         size_);
  }
  ++taken_;
  std::unique_ptr<Session> session;
  for (; session == nullptr && !idle_.empty(); idle_.pop_back()) {
    if (!idle_.back()->Dropped()) session = std::move(idle_.back());
  }
  if (session == nullptr) {
    lock.unlock();
    try {
      session = std::make_unique<Session>(url_);
      if (!settings_.empty()) session->RunScript(settings_);
    } catch (...) {
      Return(nullptr);
      throw;
    }
    lock.lock();
  }
  in_use_.insert(session.get());
  return session;
}

// Closing a failed session rolls its transaction back.
void SessionPool::Return(std::unique_ptr<Session> session) {
  const std::scoped_lock lock(mutex_);
  in_use_.erase(session.get());
  if (session != nullptr && !session->failure()) idle_.push_back(std::move(session));
  --taken_;
  returned_.notify_one();
}

}  // namespace allot
