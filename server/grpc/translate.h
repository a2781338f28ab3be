// Between gRPC's terms and the service's. Internal.
#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>

#include "allot/base/error.h"
#include "common/network/address.h"
#include "server/service/service.h"

namespace allot {

Credentials CredentialsOf(const grpc::ServerContextBase& context);

// Reads `bytes`, which must outlive the reader. They may be compressed with gzip or deflate. The
// reader throws if they come to more than `most_bytes`, and inflates no further than that.
RequestReader ReaderOf(const grpc::ByteBuffer& bytes, std::size_t most_bytes = kMaxRequestBytes);

grpc::ByteBuffer BytesOf(const Message& message);

// Also adds the reason to the call's trailers.
grpc::Status StatusOf(const Error& error, grpc::ServerContextBase& context);

}  // namespace allot
