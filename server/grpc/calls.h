// The calls of AllotService. Internal.
#pragma once

#include <memory>

#include "server/edge/encodings.h"
#include "server/edge/workers.h"
#include "server/grpc/acceptor.h"
#include "server/grpc/reactor.h"
#include "server/service/service.h"

namespace allot {

// What the calls share. It must outlive them.
struct GrpcEdge {
  Service& service;
  Acceptor& acceptor;
  Encodings<grpc::ByteBuffer> encodings{};
  WorkerPools workers{};
};

// The call of `method` that `context` stands for. It reads no message before its token is known.
std::shared_ptr<Reactor> NewCall(GrpcEdge& edge, const google::protobuf::MethodDescriptor& method,
                                 grpc::GenericCallbackServerContext& context);

}  // namespace allot
