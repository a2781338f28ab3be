// The gRPC edge: AllotService, health and reflection.
#pragma once

#include <memory>
#include <optional>

#include "common/network/address.h"
#include "server/service/service.h"
#include "server/service/tls.h"

namespace allot {

class GrpcServer {
 public:
  // Listens on `address`, where port 0 picks a free one, and on its LocalSocket. Throws if it
  // cannot. Both answer on return.
  GrpcServer(Service& service, Address address, const std::optional<TlsIdentity>& tls);

  // Lets the calls under way finish. Call Service::Stop first, or streams hold it up for a while.
  ~GrpcServer();

  const Address& address() const { return address_; }

  void SetHealthy(bool healthy);

 private:
  struct Parts;

  Address address_;
  std::unique_ptr<Parts> parts_;
};

}  // namespace allot
