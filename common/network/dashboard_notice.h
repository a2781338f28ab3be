// How a server's own user finds its dashboard: by a file beside its LocalSocket.
#pragma once

#include <filesystem>
#include <string>

#include "common/network/address.h"

namespace allot {

// While this lives, DashboardUrl(server) is `url`.
class DashboardNotice {
 public:
  DashboardNotice(const Address& server, const std::string& url);
  ~DashboardNotice();
  DashboardNotice(const DashboardNotice&) = delete;
  DashboardNotice& operator=(const DashboardNotice&) = delete;

 private:
  std::filesystem::path path_;
};

// Empty unless this user runs `server` on this machine, with HTTP on.
std::string DashboardUrl(const Address& server);

}  // namespace allot
