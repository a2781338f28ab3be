// The log, which goes to standard error, and the metrics of the service.
#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "allot/base/error.h"
#include "server/call/options.h"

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
  explicit Monitor(LogFormat format);
  ~Monitor();

  // One line about the server itself.
  void Say(const std::string& text);

  // Logs a request that has ended, and counts it.
  void Record(const RequestRecord& request);

  // In Prometheus's text format.
  std::string Metrics(std::size_t watchers, std::size_t uploads, bool healthy);

 private:
  struct Sinks;

  const LogFormat format_;
  std::unique_ptr<Sinks> sinks_;
};

}  // namespace allot
