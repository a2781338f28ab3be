// The calls that need no token: gRPC's standard health check and reflection. Internal.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "server/grpc/calls.h"

namespace allot {

// Anyone may make these calls, so their requests must be small and their number is limited: at the
// limit, the oldest is cancelled. Thread-safe.
class OpenCalls {
 public:
  explicit OpenCalls(GrpcEdge& edge) : edge_(edge) {}

  // The call that `context` stands for. If its method is none of these, it ends as UNIMPLEMENTED.
  std::shared_ptr<Reactor> New(grpc::GenericCallbackServerContext& context);

  // Checks the server's health if anyone is watching it, and tells them of a change. This waits for
  // the check.
  void TellHealthWatchers();

  // Cancels the calls that have been waiting for a request for longer than `time`. gRPC holds what
  // has come of it meanwhile, which may be much.
  void CancelStalled(std::chrono::milliseconds time);

  void CancelAll();

 private:
  class Call;
  class HealthCall;
  class ReflectionCall;

  std::vector<std::shared_ptr<Call>> Snapshot();

  GrpcEdge& edge_;
  std::mutex mutex_;
  std::map<std::uint64_t, std::weak_ptr<Call>> calls_;  // By their order of arrival.
  std::uint64_t arrivals_ = 0;
};

}  // namespace allot
