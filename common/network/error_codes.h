// How each Reason travels: the one table behind status codes and exit codes.
#pragma once

#include <grpcpp/support/status_code_enum.h>

#include <optional>
#include <string_view>

#include "allot/base/error.h"

namespace allot {

// The trailer that carries ErrorCodes::name.
inline constexpr std::string_view kReasonTrailer = "allot-reason";

struct ErrorCodes {
  Reason reason;
  std::string_view name;
  grpc::StatusCode grpc;
  int http;
  int exit;  // 2 for bad usage or input, else 1.
};

const ErrorCodes& CodesOf(Reason reason);

std::optional<Reason> ReasonNamed(std::string_view name);

}  // namespace allot
