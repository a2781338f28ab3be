// Describes this server's services to tools such as grpcurl. Internal.
#pragma once

#include <server/grpc/reflection.pb.h>

namespace allot {

using ReflectionRequest = grpc::reflection::v1alpha::ServerReflectionRequest;
using ReflectionResponse = grpc::reflection::v1alpha::ServerReflectionResponse;

// A name that is not known gets a response that holds NOT_FOUND, as the standard has it.
ReflectionResponse Reflect(const ReflectionRequest& request);

}  // namespace allot
