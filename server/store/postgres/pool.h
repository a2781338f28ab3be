// Connections to PostgreSQL, made as they are needed and kept for the next transaction. Internal.
#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "server/store/postgres/session.h"

namespace allot {

// At a higher level, a writer's snapshot would predate the lock that it waits for.
inline constexpr const char* kBeginWrite = "BEGIN ISOLATION LEVEL READ COMMITTED";
inline constexpr const char* kBeginRead = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

// Thread-safe.
class SessionPool {
 public:
  // It opens at most `size` sessions. `settings` is a script for each new one, or empty.
  SessionPool(std::string url, int size, std::string settings = "");

  // Runs `work` in a transaction that starts with `begin`. Throws kBusy if every session stays in
  // use for 20 seconds.
  void Transact(const char* begin, const Database::Work& work, Database::Ending ending);

  // Whether a transaction is under way.
  bool InUse();

  // Closes the sessions that are not in use, so that the next transaction connects afresh.
  void CloseIdle();

  // Makes the transactions under way fail at once. Whether they commit is then unknown.
  void Interrupt();

 private:
  struct Lease;

  std::unique_ptr<Session> Take();
  void Return(std::unique_ptr<Session> session);

  const std::string url_;
  const int size_;
  const std::string settings_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<std::unique_ptr<Session>> idle_;
  std::set<const Session*> in_use_;
  int taken_ = 0;  // Those in use, and those that are still connecting.
};

}  // namespace allot
