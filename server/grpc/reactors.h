// The streams that may stay open for long. They hold no thread while they wait. Internal.
#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include "server/grpc/workers.h"
#include "server/service/service.h"

namespace allot {

// Each reactor lives until gRPC is done with it.

grpc::ServerWriteReactor<grpc::ByteBuffer>* ReactToWatch(Service& service,
                                                         grpc::CallbackServerContext& context,
                                                         const grpc::ByteBuffer& request);

grpc::ServerReadReactor<grpc::ByteBuffer>* ReactToUpload(Service& service, Workers& workers,
                                                         grpc::CallbackServerContext& context,
                                                         grpc::ByteBuffer& reply);

}  // namespace allot
