// Queues of writers within one server, one queue for each study. Internal.
#pragma once

#include <condition_variable>
#include <list>
#include <map>
#include <mutex>
#include <string>

namespace allot {

// A writer that waited for its study inside the database would hold one of the server's few
// connections meanwhile, and a dozen of them would stall every other study. So they wait here, in
// the order of their arrival. Thread-safe.
class Turns {
  using Queue = std::list<std::condition_variable>;  // The writer at the front has the turn.

 public:
  // The turn on one key, for as long as this lives.
  class Turn {
   public:
    // Waits for it. Throws kBusy if the queue is too long, or does not move for too long.
    Turn(Turns& turns, const std::string& key);
    ~Turn();
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;

   private:
    Turns& turns_;
    std::map<std::string, Queue>::iterator queue_;
  };

 private:
  std::mutex mutex_;
  std::map<std::string, Queue> queues_;
};

}  // namespace allot
