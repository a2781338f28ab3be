#include "common/network/error_codes.h"

#include <algorithm>
#include <array>

namespace allot {
namespace {

constexpr auto kCodes = std::to_array<ErrorCodes>({
    {Reason::kInvalidInput, "INVALID_INPUT", grpc::INVALID_ARGUMENT, 400, 2},
    {Reason::kLimitExceeded, "LIMIT_EXCEEDED", grpc::INVALID_ARGUMENT, 400, 2},
    {Reason::kNotFound, "NOT_FOUND", grpc::NOT_FOUND, 404, 1},
    {Reason::kAlreadyExists, "ALREADY_EXISTS", grpc::ALREADY_EXISTS, 409, 1},
    {Reason::kRequestIdReused, "REQUEST_ID_REUSED", grpc::ALREADY_EXISTS, 409, 2},
    {Reason::kResultConflict, "RESULT_CONFLICT", grpc::ALREADY_EXISTS, 409, 2},
    {Reason::kStaleEtag, "STALE_ETAG", grpc::ABORTED, 409, 1},
    {Reason::kStudyClosed, "STUDY_CLOSED", grpc::FAILED_PRECONDITION, 400, 1},
    {Reason::kNothingFits, "NOTHING_FITS", grpc::FAILED_PRECONDITION, 400, 1},
    {Reason::kUnauthenticated, "UNAUTHENTICATED", grpc::UNAUTHENTICATED, 401, 1},
    {Reason::kPermissionDenied, "PERMISSION_DENIED", grpc::PERMISSION_DENIED, 403, 1},
    {Reason::kBusy, "BUSY", grpc::RESOURCE_EXHAUSTED, 429, 1},
    {Reason::kDiskFull, "DISK_FULL", grpc::RESOURCE_EXHAUSTED, 507, 1},
    {Reason::kUnavailable, "UNAVAILABLE", grpc::UNAVAILABLE, 503, 1},
    {Reason::kDamaged, "DAMAGED", grpc::DATA_LOSS, 500, 1},
    {Reason::kInternal, "INTERNAL", grpc::INTERNAL, 500, 1},
});
static_assert(kCodes.size() == static_cast<std::size_t>(Reason::kInternal) + 1);

}  // namespace

const ErrorCodes& CodesOf(Reason reason) {
  return *std::ranges::find(kCodes, reason, &ErrorCodes::reason);
}

std::optional<Reason> ReasonNamed(std::string_view name) {
  const auto* const codes = std::ranges::find(kCodes, name, &ErrorCodes::name);
  return codes == kCodes.end() ? std::nullopt : std::optional(codes->reason);
}

}  // namespace allot
