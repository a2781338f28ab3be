// The gRPC edge: AllotService, health and reflection.
#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>

#include "common/network/address.h"
#include "server/service/service.h"
#include "server/service/tls.h"

namespace allot {

struct GrpcOptions {
  std::optional<TlsIdentity> tls;
  std::size_t most_connections = 256;
  // How long a call of the health check or reflection may take to send its next request.
  std::chrono::milliseconds request_time = std::chrono::minutes(1);
};

class GrpcServer {
 public:
  // Listens on `address`, where port 0 picks a free one, and on its LocalSocket. Throws if it
  // cannot. Both answer on return.
  GrpcServer(Service& service, Address address, const GrpcOptions& options);

  // Lets the calls under way finish. Call Service::Stop first, or streams hold it up for a while.
  ~GrpcServer();

  // With the port that it has.
  const Address& address() const { return address_; }

  // Tells the callers that watch the server's health if it has changed, and ends calls that have
  // stalled. Call it every second or so. It may wait for the database for a few seconds.
  void Tick();

 private:
  class Parts;

  Address address_;
  const std::chrono::milliseconds request_time_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace allot
