// The HTTP edge: the dashboard, and the service as JSON and CSV.
#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "common/network/address.h"
#include "server/service/tls.h"

namespace allot {

class Service;

// The defaults are the limits that docs/http.md states.
struct HttpOptions {
  std::optional<TlsIdentity> tls;
  // As the service has it. Without tokens, only the Host and Origin keep other sites out.
  bool require_tokens = true;
  std::size_t most_connections = 10'000;
  std::size_t body_bytes_in_flight = std::size_t{1} << 30;
  // For the wait before a request, the TLS handshake and the whole header together.
  std::chrono::milliseconds header_time = std::chrono::seconds(30);
  // Without a byte of a body, either way.
  std::chrono::milliseconds stall_time = std::chrono::seconds(60);
};

class HttpServer {
 public:
  // Listens on `address`, where port 0 picks a free one. Throws if it cannot.
  HttpServer(Service& service, Address address, const HttpOptions& options);

  // Lets the service's calls under way finish. Their replies may be lost, as any reply may.
  ~HttpServer();

  // Where a browser on this machine finds the dashboard: "http://127.0.0.1:7461/".
  const std::string& url() const { return url_; }

 private:
  class Listener;

  std::unique_ptr<Listener> listener_;
  std::string url_;
};

}  // namespace allot
