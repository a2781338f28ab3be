#include "server/grpc/workers.h"

#include <utility>

namespace allot {

Workers::~Workers() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Workers::Start(std::function<void()> task) {
  {
    const std::scoped_lock lock(mutex_);
    if (unfinished_ == threads_.size()) threads_.emplace_back([this] { Serve(); });
    ++unfinished_;
    tasks_.push_back(std::move(task));
  }
  wake_.notify_one();
}

void Workers::Serve() {
  for (std::unique_lock lock(mutex_);; --unfinished_) {
    wake_.wait(lock, [this] { return stopping_ || !tasks_.empty(); });
    if (tasks_.empty()) return;
    const std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
    lock.lock();
  }
}

}  // namespace allot
