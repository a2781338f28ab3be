#include "server/edge/descriptors.h"

#include <sys/resource.h>

#include <algorithm>

namespace allot {

// docs/limits.md states these limits.
ConnectionLimits ShareOutDescriptors() {
  constexpr rlim_t kMostHttp = 10'000;
  constexpr rlim_t kMostGrpc = 30'000;
  constexpr rlim_t kReserve = 512;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  const rlim_t http = std::min(kMostHttp, files.rlim_cur / 2);
  const rlimit raised{std::min(files.rlim_max, http + kMostGrpc + kReserve), files.rlim_max};
  if (raised.rlim_cur > files.rlim_cur && setrlimit(RLIMIT_NOFILE, &raised) == 0) files = raised;
  const rlim_t rest = files.rlim_cur - http;
  return {http, std::min(kMostGrpc, rest - std::min(kReserve, rest / 2))};
}

}  // namespace allot
