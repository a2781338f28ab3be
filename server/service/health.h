// Whether this server can do its job: take connections, read and write.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <set>
#include <string>
#include <thread>

#include "server/store/sql.h"

namespace allot {

// The database is tried only when somebody asks, by one thread, and a success is believed for a
// second. So asking costs the database little, however many ask. Thread-safe.
class Health {
 public:
  // `say` logs a line whenever the verdict changes.
  Health(Database& database, std::function<void(const std::string&)> say);
  ~Health();

  // False if a port takes no connections, or if a trial write fails or takes over three seconds.
  // It waits no longer than that, even if the database hangs.
  bool Check();

  // True if Check would say so at once. This never waits.
  bool KnownToBeGood();

  // Makes the next Check try the database again. Call it when a request has found a fault there.
  void Doubt();

  // Records that the port with this name cannot take connections, because of `fault`, or that it
  // can again if `fault` is empty.
  void ReportPort(const std::string& name, const std::string& fault);

 private:
  using Clock = std::chrono::steady_clock;

  void TryOnRequest();
  void Announce(const std::string& fault);

  Database& database_;
  const std::function<void(const std::string&)> say_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::set<std::string> dead_ports_;
  Clock::time_point good_until_;
  Clock::time_point trial_start_;
  std::uint64_t trials_begun_ = 0;
  std::uint64_t trials_ended_ = 0;
  bool failing_ = false;  // The verdict on the database that the log last gave.
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace allot
