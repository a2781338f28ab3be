// gRPC with no client library in the way.
#pragma once

#include <grpcpp/grpcpp.h>
#include <grpcpp/support/sync_stream.h>

#include <string>

namespace allot {

struct RawReply {
  grpc::StatusCode code;
  std::string message;
  std::string reason;
  std::string bytes;  // Of the first reply.
};

// Sends one message to an RPC of any shape, and takes the first that comes back.
inline RawReply RawCall(const std::string& address, const std::string& path,
                        const std::string& request, const std::string& secret = "") {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const auto channel =
      grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  grpc::ClientContext context;
  context.set_wait_for_ready(true);  // A first attempt to connect can fail in passing.
  if (!secret.empty()) context.AddMetadata("authorization", "Bearer " + secret);
  const std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> stream(
      grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
          channel.get(), {path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING}, &context));
  const grpc::Slice slice(request);
  stream->WriteLast(grpc::ByteBuffer(&slice, 1), {});
  grpc::ByteBuffer reply;
  if (stream->Read(&reply)) {
    context.TryCancel();
    stream->Finish();
    grpc::Slice whole;
    reply.DumpToSingleSlice(&whole);
    return {grpc::OK, "", "", {whole.begin(), whole.end()}};
  }
  const grpc::Status status = stream->Finish();
  const auto& trailers = context.GetServerTrailingMetadata();
  const auto reason = trailers.find("allot-reason");
  return {
      status.error_code(), status.error_message(),
      reason == trailers.end() ? "" : std::string(reason->second.data(), reason->second.size())};
}

}  // namespace allot
