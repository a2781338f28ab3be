// Threads for work that waits. Internal.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace allot {

// No task waits for another: it gets an idle thread, or a new one. The threads are kept, since
// starting one costs more than storing a small upload. The limit on uploads bounds their number.
class Workers {
 public:
  // Waits for every task.
  ~Workers();

  // Throws std::system_error, and drops the task, if it needs a thread and cannot have one.
  void Start(std::function<void()> task);

 private:
  void Serve();

  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> tasks_;
  std::size_t unfinished_ = 0;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace allot
