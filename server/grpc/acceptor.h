// Accepts connections on gRPC's behalf. gRPC's own listener has no limit on connections, and stops
// for good the first time that the process is out of descriptors. Internal.
#pragma once

#include <grpcpp/server_builder.h>
#include <sys/types.h>

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <unordered_map>
#include <vector>

#include "common/network/address.h"
#include "server/service/health.h"

namespace allot {

// At the limit, a new connection takes the place of the oldest one that has never shown a valid
// token, or else of the one whose last call is the oldest.
class Acceptor {
 public:
  Acceptor(std::size_t most_connections, Health& health);
  ~Acceptor();

  // Each listens, and registers itself with `builder`. Throws if it cannot. The first returns the
  // port, which is a free one if `address` has port 0.
  int Listen(const Address& address, std::shared_ptr<grpc::ServerCredentials> security,
             grpc::ServerBuilder& builder);
  void ListenLocally(const std::string& socket_path, grpc::ServerBuilder& builder);

  // Hands connections over from now on. Call it once the server has started.
  void Start();
  // Closes the ports. Call it before the server shuts down.
  void Stop();

  // Notes that a call with a valid token came from `peer`, as gRPC names it. Thread-safe.
  void Vouch(const std::string& peer);

 private:
  using Clock = std::chrono::steady_clock;
  using Receiver = std::shared_ptr<grpc::experimental::ExternalConnectionAcceptor>;

  struct Port {
    int socket;
    Receiver receiver;
    bool local;  // Only the server's own user can reach it.
  };

  // gRPC owns the descriptor, and closes it without a word. The inode shows whether it has.
  struct Connection {
    ino_t inode;
    std::string peer;
    bool vouched = false;
    Clock::time_point last_use = Clock::now();
  };

  void Serve();
  void AcceptFrom(const Port& port);
  void Remember(int socket, const std::string& peer);
  void Forget(int socket);
  void MakeRoom();

  const std::size_t most_connections_;
  Health& health_;
  std::vector<Port> ports_;
  int stop_signal_;
  std::thread thread_;

  std::mutex mutex_;
  std::map<int, Connection> connections_;  // By descriptor.
  std::unordered_map<std::string, int> by_peer_;
  Clock::time_point last_sweep_;
};

}  // namespace allot
