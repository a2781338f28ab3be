#include "common/network/address.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <pwd.h>
#include <sys/un.h>
#include <unistd.h>

#include <charconv>
#include <cstdlib>

#include "allot/base/error.h"
#include "core/base/text.h"

namespace allot {

Address Address::Parse(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  Address address{std::string(text.substr(0, colon)), -1};
  const std::string_view port = text.substr(colon + 1);
  std::from_chars(port.data(), port.data() + port.size(), address.port);
  const bool bracketed = address.host.starts_with('[') && address.host.ends_with(']');
  const bool sound_host = !address.host.empty() && Printable(address.host) == address.host &&
                          address.host.find_first_of(bracketed ? "/ " : ":/ ") == std::string::npos;
  if (!sound_host || address.port < 0 || address.port > 65535 || address.ToString() != text) {
    Invalid("{} is not an address. Write HOST:PORT, such as {}.", Quoted(text), kDefaultAddress);
  }
  return address;
}

std::string Address::ToString() const { return fmt::format("{}:{}", host, port); }

bool Address::IsLoopback() const {
  in_addr ipv4{};
  if (inet_pton(AF_INET, host.c_str(), &ipv4) == 1) return ntohl(ipv4.s_addr) >> 24 == 127;
  return host == "localhost" || host == "[::1]";
}

bool Address::IsWildcard() const { return host == "0.0.0.0" || host == "[::]"; }

std::string Address::HostToBind() const {
  if (host == "localhost") return "127.0.0.1";
  return host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
}

std::filesystem::path ConfigFolder() {
  const auto variable = [](const char* name) {
    const char* value = std::getenv(name);
    return std::filesystem::path(value != nullptr ? value : "");
  };
  if (const auto config = variable("XDG_CONFIG_HOME"); !config.empty()) return config / "allot";
  std::filesystem::path home = variable("HOME");
  if (const passwd* user = home.empty() ? getpwuid(geteuid()) : nullptr) home = user->pw_dir;
  return home / ".config/allot";
}

void MakePrivateFolder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error) std::filesystem::permissions(folder, std::filesystem::perms::owner_all, error);
  if (!error) return;
  Fail(Reason::kUnavailable,
       "cannot make the private folder {}: {}. Set XDG_CONFIG_HOME to a folder that you own.",
       Printable(folder.string()), error.message());
}

std::filesystem::path LocalSocket(const Address& address) {
  // Servers on 127.0.0.1 and on 127.0.0.2 can share a port, and must not share a socket.
  const bool apart =
      address.IsLoopback() && address.host != "127.0.0.1" && address.host != "localhost";
  return ConfigFolder() / fmt::format("{}{}.sock", apart ? address.host + "-" : "", address.port);
}

std::string ShortSocketPath(const std::filesystem::path& socket) {
  std::string path = std::filesystem::absolute(socket);
  const bool plain = path.find_first_of("%?# ") == std::string::npos;  // gRPC reads it as a URI.
  if (plain && path.size() < sizeof(sockaddr_un::sun_path)) return path;
  const int folder = open(socket.parent_path().c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC);
  return fmt::format("/proc/self/fd/{}/{}", folder, socket.filename().string());
}

}  // namespace allot
