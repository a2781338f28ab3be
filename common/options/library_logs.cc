#include "common/options/library_logs.h"

#include <google/protobuf/message_lite.h>
#include <google/protobuf/stubs/common.h>
#include <grpc/support/log.h>
#include <grpcpp/version_info.h>

#include <cstdlib>

// From these versions on, each library logs through Abseil.
#define ALLOT_PROTOBUF_USES_ABSEIL (GOOGLE_PROTOBUF_VERSION >= 4022000)
#define ALLOT_GRPC_USES_ABSEIL (GRPC_CPP_VERSION_MAJOR > 1 || GRPC_CPP_VERSION_MINOR >= 65)

#if ALLOT_PROTOBUF_USES_ABSEIL || ALLOT_GRPC_USES_ABSEIL
#include <absl/log/globals.h>
#endif

namespace allot {

void SilenceLibraryLogs() {
#if !ALLOT_PROTOBUF_USES_ABSEIL
  google::protobuf::SetLogHandler(nullptr);
#endif
  if (std::getenv("GRPC_VERBOSITY") != nullptr) return;
#if !ALLOT_GRPC_USES_ABSEIL
  gpr_set_log_function([](gpr_log_func_args*) {});
#endif
#if ALLOT_PROTOBUF_USES_ABSEIL || ALLOT_GRPC_USES_ABSEIL
  absl::SetMinLogLevel(absl::LogSeverityAtLeast::kFatal);
#endif
}

}  // namespace allot
