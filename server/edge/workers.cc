#include "server/edge/workers.h"

#include <algorithm>
#include <chrono>
#include <system_error>
#include <utility>

#include "allot/base/error.h"

namespace allot {

Workers::~Workers() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
    for (Worker* worker : idle_) worker->wake.notify_one();
  }
  for (Worker& worker : workers_) worker.thread.join();
  if (retired_.joinable()) retired_.join();
}

void Workers::Start(std::function<void()> task) {
  const std::scoped_lock lock(mutex_);
  if (stopping_) return;
  if (!idle_.empty()) {
    idle_.back()->wake.notify_one();
    idle_.pop_back();
  } else if (workers_.size() < most_threads_) {
    const auto worker = workers_.emplace(workers_.end());
    try {
      worker->thread = std::thread([this, worker] { Serve(worker); });
    } catch (const std::system_error&) {
      workers_.erase(worker);
      if (workers_.empty()) Fail(Reason::kBusy, "the server is out of threads. Try again shortly.");
    }
  }
  tasks_.push_back(std::move(task));
}

std::size_t Workers::backlog() {
  const std::scoped_lock lock(mutex_);
  return tasks_.size();
}

void Workers::Serve(std::list<Worker>::iterator self) {
  constexpr auto kLongestIdle = std::chrono::seconds(10);
  for (std::unique_lock lock(mutex_); !stopping_;) {
    if (!tasks_.empty()) {
      std::function<void()> task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      std::exchange(task, nullptr)();
      lock.lock();
      continue;
    }
    idle_.push_back(&*self);
    const bool timed_out = self->wake.wait_for(lock, kLongestIdle) == std::cv_status::timeout;
    const bool unwanted = std::erase(idle_, &*self) > 0;
    if (timed_out && unwanted && !stopping_) {
      std::thread earlier = std::exchange(retired_, std::move(self->thread));
      workers_.erase(self);
      lock.unlock();
      if (earlier.joinable()) earlier.join();
      return;
    }
  }
}

}  // namespace allot
