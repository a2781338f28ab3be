#include "server/grpc/acceptor.h"

#include <fcntl.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>
#include <tuple>

#include "allot/base/error.h"

namespace allot {
namespace {

constexpr const char* kPortName = "the gRPC port";

std::string SystemFault() { return std::generic_category().message(errno); }

void SetOption(int socket, int level, int option, int value) {
  setsockopt(socket, level, option, &value, sizeof value);
}

// A listening socket, or -1 with the cause in errno.
int ListenAt(const sockaddr* address, socklen_t size) {
  const int listener = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (listener < 0) return -1;
  SetOption(listener, SOL_SOCKET, SO_REUSEADDR, 1);
  if (address->sa_family == AF_INET6) SetOption(listener, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (bind(listener, address, size) == 0 && listen(listener, SOMAXCONN) == 0) return listener;
  const int cause = errno;
  close(listener);
  errno = cause;
  return -1;
}

// The same for each address of `host`. Those that this machine does not have are passed over.
std::vector<int> ListenAtEach(const std::string& host, int& port, std::string& fault) {
  const addrinfo hints{.ai_flags = AI_PASSIVE, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int code = getaddrinfo(host.c_str(), "0", &hints, &found)) fault = gai_strerror(code);
  std::vector<int> listeners;
  for (const addrinfo* at = found; at != nullptr; at = at->ai_next) {
    // The port is at the same place in both families' addresses.
    in_port_t& its_port = reinterpret_cast<sockaddr_in*>(at->ai_addr)->sin_port;
    its_port = htons(port);
    const int listener = ListenAt(at->ai_addr, at->ai_addrlen);
    if (listener < 0) {
      fault = SystemFault();
      continue;
    }
    socklen_t size = at->ai_addrlen;
    getsockname(listener, at->ai_addr, &size);
    port = ntohs(its_port);
    listeners.push_back(listener);
  }
  if (found != nullptr) freeaddrinfo(found);
  return listeners;
}

// "HOST:PORT", with an IPv4 address in its own form and no brackets.
std::string PeerKey(const sockaddr_storage& address, socklen_t size) {
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  getnameinfo(reinterpret_cast<const sockaddr*>(&address), size, host.data(), host.size(),
              port.data(), port.size(), NI_NUMERICHOST | NI_NUMERICSERV);
  std::string_view name = host.data();
  if (name.find('.') != std::string_view::npos) name.remove_prefix(name.rfind(':') + 1);
  return fmt::format("{}:{}", name, port.data());
}

// The same from gRPC's "ipv4:HOST:PORT" or "ipv6:%5BHOST%5D:PORT".
std::string PeerKey(std::string peer) {
  peer.erase(0, peer.find(':') + 1);
  for (const std::string_view bracket : {"%5B", "%5D", "[", "]"}) {
    if (const std::size_t at = peer.find(bracket); at != std::string::npos) {
      peer.erase(at, bracket.size());
    }
  }
  return peer;
}

ino_t InodeOf(int descriptor) {
  struct stat status {};
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

// Through a copy, since gRPC may close the descriptor, and the system reuse it, at any moment.
void HangUp(int socket, ino_t inode) {
  const int copy = fcntl(socket, F_DUPFD_CLOEXEC, 0);
  if (copy < 0) return;
  if (InodeOf(copy) == inode) shutdown(copy, SHUT_RDWR);
  close(copy);
}

auto AddReceiver(grpc::ServerBuilder& builder, std::shared_ptr<grpc::ServerCredentials> security) {
  return builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD, std::move(security));
}

}  // namespace

Acceptor::Acceptor(std::size_t most_connections, Health& health)
    : most_connections_(most_connections), health_(health), stop_signal_(eventfd(0, EFD_CLOEXEC)) {}

Acceptor::~Acceptor() {
  Stop();
  close(stop_signal_);
}

int Acceptor::Listen(const Address& address, std::shared_ptr<grpc::ServerCredentials> security,
                     grpc::ServerBuilder& builder) {
  int port = address.port;
  std::string fault;
  std::vector<int> listeners;
  if (address.IsWildcard()) listeners = ListenAtEach("::", port, fault);  // IPv4 comes with it.
  if (listeners.empty()) {
    listeners = ListenAtEach(address.IsWildcard() ? "0.0.0.0" : address.HostToBind(), port, fault);
  }
  if (listeners.empty()) {
    Fail(Reason::kUnavailable, {Remedy::Set("listen")},
         "cannot listen on {}: {}. If the port is in use, stop the other server; or else choose "
         "another address.",
         address.ToString(), fault);
  }
  const Receiver receiver = AddReceiver(builder, std::move(security));
  for (const int listener : listeners) ports_.push_back({listener, receiver, false});
  return port;
}

void Acceptor::ListenLocally(const std::string& socket_path, grpc::ServerBuilder& builder) {
  sockaddr_un name{.sun_family = AF_UNIX};
  socket_path.copy(name.sun_path, sizeof name.sun_path - 1);
  const int listener = ListenAt(reinterpret_cast<const sockaddr*>(&name), sizeof name);
  if (listener < 0) {
    Fail(Reason::kUnavailable, "cannot make the socket {}: {}.", socket_path, SystemFault());
  }
  ports_.push_back({listener, AddReceiver(builder, grpc::InsecureServerCredentials()), true});
}

void Acceptor::Start() {
  thread_ = std::thread([this] { Serve(); });
}

void Acceptor::Stop() {
  eventfd_write(stop_signal_, 1);
  if (thread_.joinable()) thread_.join();
  for (const Port& port : ports_) close(port.socket);
  ports_.clear();
}

void Acceptor::Vouch(const std::string& peer) {
  const std::string key = PeerKey(peer);
  const std::scoped_lock lock(mutex_);
  const auto found = by_peer_.find(key);
  if (found == by_peer_.end()) return;
  Connection& connection = connections_.at(found->second);
  connection.vouched = true;
  connection.last_use = Clock::now();
}

void Acceptor::Serve() {
  std::vector<pollfd> watched;
  for (const Port& port : ports_) watched.push_back({port.socket, POLLIN});
  watched.push_back({stop_signal_, POLLIN});
  while (watched.back().revents == 0) {
    try {
      if (poll(watched.data(), watched.size(), -1) < 0 && errno != EINTR) {
        throw std::runtime_error(SystemFault());
      }
      for (std::size_t i = 0; i < ports_.size(); ++i) {
        if (watched[i].revents != 0) AcceptFrom(ports_[i]);
      }
      health_.ReportPort(kPortName, "");
    } catch (const std::exception& error) {
      health_.ReportPort(kPortName, error.what());
      poll(&watched.back(), 1, 100);  // Trying again at once would spin.
    }
  }
}

void Acceptor::AcceptFrom(const Port& port) {
  sockaddr_storage peer{};
  socklen_t size = sizeof peer;
  const int socket =
      accept4(port.socket, reinterpret_cast<sockaddr*>(&peer), &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (socket < 0) {
    const bool exhausted =
        errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM;
    if (exhausted) throw std::runtime_error(SystemFault());
    return;  // The fault was that one connection's.
  }
  if (!port.local) {
    SetOption(socket, IPPROTO_TCP, TCP_NODELAY, 1);
    SetOption(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, 2 * kKeepaliveMilliseconds);
    Remember(socket, PeerKey(peer, size));
  }
  grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
  connection.listener_fd = port.socket;
  connection.fd = socket;
  port.receiver->HandleNewConnection(&connection);
}

void Acceptor::Remember(int socket, const std::string& peer) {
  const std::scoped_lock lock(mutex_);
  Forget(socket);
  if (connections_.size() >= most_connections_) MakeRoom();
  connections_[socket] = {InodeOf(socket), peer};
  by_peer_[peer] = socket;
}

void Acceptor::Forget(int socket) {
  const auto gone = connections_.extract(socket);
  if (gone.empty()) return;
  const auto named = by_peer_.find(gone.mapped().peer);
  if (named != by_peer_.end() && named->second == socket) by_peer_.erase(named);
}

void Acceptor::MakeRoom() {
  // Looking at every descriptor is too slow to do for each connection of a flood.
  if (Clock::now() - last_sweep_ > std::chrono::milliseconds(100)) {
    for (auto next = connections_.begin(); next != connections_.end();) {
      const auto at = next++;
      if (InodeOf(at->first) != at->second.inode) Forget(at->first);
    }
    last_sweep_ = Clock::now();
    if (connections_.size() < most_connections_) return;
  }
  const auto least = std::ranges::min_element(connections_, {}, [](const auto& entry) {
    return std::tuple(entry.second.vouched, entry.second.last_use);
  });
  HangUp(least->first, least->second.inode);
  Forget(least->first);
}

}  // namespace allot
