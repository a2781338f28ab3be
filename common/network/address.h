// Where a server listens, and how its own user finds it.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace allot {

inline constexpr std::string_view kDefaultAddress = "127.0.0.1:7460";

// Both sides ping after this long without traffic, so that a dead connection is noticed.
inline constexpr int kKeepaliveMilliseconds = 30'000;

// The most that one request may hold. Uploads are streamed in smaller messages.
inline constexpr int kMaxRequestBytes = 64 << 20;

struct Address {
  std::string host;  // An IPv6 address is in brackets.
  int port = 0;

  // Reads HOST:PORT, or throws.
  static Address Parse(std::string_view text);

  std::string ToString() const;
  // Decided from the text alone, since a name's lookup can change.
  bool IsLoopback() const;
  // Whether it stands for every address of this machine.
  bool IsWildcard() const;
  // The host as the system's resolver takes it. "localhost" gives 127.0.0.1, so that two servers
  // cannot each take one of that name's addresses.
  std::string HostToBind() const;
};

// The user's folder for allot: $XDG_CONFIG_HOME/allot, or ~/.config/allot.
std::filesystem::path ConfigFolder();

// Makes `folder` if need be, and closes it to other users.
void MakePrivateFolder(const std::filesystem::path& folder);

// The Unix socket on which a server at `address` takes its own user for an admin. It lies in a
// private folder, so the file system does the checking and there is no secret to copy.
std::filesystem::path LocalSocket(const Address& address);

// A name for `socket` that fits the 107 bytes allowed, however long its path. It stays valid for
// the life of the process.
std::string ShortSocketPath(const std::filesystem::path& socket);

}  // namespace allot
