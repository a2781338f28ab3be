// Threads for work that waits, so that the threads which move bytes never do.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <list>
#include <mutex>
#include <thread>
#include <vector>

namespace allot {

// Runs tasks in the order of their arrival. It starts a thread when none is idle, up to its limit,
// and ends a thread that has been idle for ten seconds. Thread-safe.
class Workers {
 public:
  explicit Workers(std::size_t most_threads) : most_threads_(most_threads) {}

  // Waits for the tasks that are running, and drops those that have not begun.
  ~Workers();

  // `task` must not throw. Throws kBusy if there is no thread and the system gives none.
  void Start(std::function<void()> task);

  // How many tasks are waiting for a thread.
  std::size_t backlog();

 private:
  struct Worker {
    std::thread thread;
    std::condition_variable wake;
  };

  void Serve(std::list<Worker>::iterator self);

  const std::size_t most_threads_;
  std::mutex mutex_;
  std::deque<std::function<void()>> tasks_;
  std::list<Worker> workers_;
  std::vector<Worker*> idle_;  // The last is woken first, so that the spare ones stay idle and end.
  std::thread retired_;        // The latest thread to end, which the next one joins.
  bool stopping_ = false;
};

// An edge's threads, apart by the kind of work, so that no kind can hold up another.
struct WorkerPools {
  Workers writers{1024};  // A write keeps its thread while it waits for its study or the disk.
  Workers readers{16};
  Workers health{2};
  // For callers whose token has not been checked yet. It hands on to the others, so it ends first.
  Workers strangers{4};
};

}  // namespace allot
