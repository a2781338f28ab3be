#pragma once

#include <chrono>
#include <cstddef>
#include <string>

namespace allot {

enum class LogFormat { kText, kJson, kNone };

// The defaults are the limits that docs/limits.md states.
struct ServiceOptions {
  bool require_tokens = true;
  LogFormat log_format = LogFormat::kText;

  std::size_t uploads_in_flight = 256;
  std::size_t uploads_in_flight_per_token = 32;
  std::size_t rows_in_flight = 8'000'000;
  std::size_t watchers = 20'000;
  std::size_t watchers_per_token = 5'000;
  std::chrono::milliseconds upload_idle_time = std::chrono::minutes(2);
  double requests_per_second_per_token = 2'000;  // Two seconds' worth may come at once.
};

// What an edge knows about who is calling.
struct Credentials {
  std::string secret;  // A bearer token's, or empty.
  bool local = false;  // The call came over the socket that only the server's own user can open.
  std::string peer;    // For the log.
  // The call is a further step of a request that has been counted against the token's rate.
  bool counted = false;
};

}  // namespace allot
