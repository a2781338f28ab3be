// How the open files that the system allows are shared out, so that connections cannot take those
// that the database needs.
#pragma once

#include <cstddef>

namespace allot {

// The most connections that each edge keeps open.
struct ConnectionLimits {
  std::size_t http;
  std::size_t grpc;
};

// HTTP gets half of the process's limit on open files. The limit is then raised as far as the
// system lets it, and gRPC gets the rest, less a reserve. Call it once, at the start.
ConnectionLimits ShareOutDescriptors();

}  // namespace allot
