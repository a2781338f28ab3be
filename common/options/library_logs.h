// The one place where old and current versions of gRPC and Protobuf need different code. Internal.
#pragma once

namespace allot {

// Keeps both libraries' own complaints, which a caller can provoke, out of the log, whose format
// they would break. It leaves gRPC's alone if GRPC_VERBOSITY is set.
void SilenceLibraryLogs();

}  // namespace allot
