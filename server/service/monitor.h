// The log, the metrics and the health of the service.
#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "allot/base/error.h"
#include "server/service/options.h"
#include "server/store/sql.h"

namespace allot {

// What is recorded of a request. An error's message is not, since it may name a sample.
struct RequestRecord {
  std::string method;
  std::string peer;
  std::string caller;
  std::string study;
  std::optional<Reason> failure;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

// Thread-safe.
class Monitor {
 public:
  Monitor(Database& database, LogFormat format);
  ~Monitor();

  // One line about the server itself.
  void Say(const std::string& text);
  void Record(const RequestRecord& request);

  // Whether the database can be read and, if a write has found the disk full, written again.
  bool Healthy();

  // In Prometheus's text format.
  std::string Metrics(std::size_t watchers, std::size_t uploads);

 private:
  struct Sinks;

  Database& database_;
  const LogFormat format_;
  std::unique_ptr<Sinks> sinks_;
  std::atomic<bool> disk_full_ = false;
};

}  // namespace allot
