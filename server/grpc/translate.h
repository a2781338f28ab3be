// Between gRPC's terms and the service's. Internal.
#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>

#include "allot/base/error.h"
#include "server/service/service.h"

namespace allot {

Credentials CredentialsOf(const grpc::ServerContextBase& context);

// The edge parses requests itself: gRPC would answer bad UTF-8 with an empty INTERNAL.
RequestReader ReaderOf(const grpc::ByteBuffer& bytes);

grpc::ByteBuffer BytesOf(const Message& message);

// Also adds the reason to the call's trailers.
grpc::Status StatusOf(const Error& error, grpc::ServerContextBase& context);

}  // namespace allot
