#include "common/network/dashboard_notice.h"

#include <fstream>

namespace allot {
namespace {

std::filesystem::path NoticePath(const Address& server) {
  return LocalSocket(server).replace_extension(".url");
}

}  // namespace

DashboardNotice::DashboardNotice(const Address& server, const std::string& url)
    : path_(NoticePath(server)) {
  std::ofstream(path_) << url << '\n';
}

DashboardNotice::~DashboardNotice() {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

std::string DashboardUrl(const Address& server) {
  std::string url;
  if (server.IsLoopback()) std::ifstream(NoticePath(server)) >> url;
  return url;
}

}  // namespace allot
