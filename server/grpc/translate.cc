#include "server/grpc/translate.h"

#include <grpcpp/support/proto_buffer_reader.h>

#include "common/network/error_codes.h"
#include "common/network/remedies.h"

namespace allot {
namespace {

// Trailers stop at 8 kB, in which gRPC writes each byte beyond ASCII as three.
std::string Shortened(std::string_view message) {
  constexpr std::size_t kRoom = 5000;
  std::size_t used = 0;
  for (std::size_t at = 0; at < message.size(); ++at) {
    const auto byte = static_cast<unsigned char>(message[at]);
    used += byte < ' ' || byte > '~' || byte == '%' ? 3 : 1;
    if (used <= kRoom) continue;
    const std::size_t line = message.rfind('\n', at);
    const std::size_t cut = line != std::string_view::npos ? line : message.rfind(' ', at);
    return std::string(message.substr(0, std::min(cut, at))) + "\n... and more.";
  }
  return std::string(message);
}

}  // namespace

Credentials CredentialsOf(const grpc::ServerContextBase& context) {
  Credentials credentials{.peer = context.peer()};
  credentials.local = credentials.peer.starts_with("unix:");
  const auto header = context.client_metadata().find("authorization");
  if (header != context.client_metadata().end()) {
    credentials.secret = BearerSecret({header->second.data(), header->second.size()});
  }
  return credentials;
}

RequestReader ReaderOf(const grpc::ByteBuffer& bytes) {
  return [&bytes](Message& request) {
    grpc::ByteBuffer shared(bytes);
    grpc::ProtoBufferReader reader(&shared);
    if (reader.status().ok() && request.ParseFromZeroCopyStream(&reader)) return;
    Invalid("the request is not a valid {}. Check that all its text is UTF-8.",
            request.GetTypeName());
  };
}

grpc::ByteBuffer BytesOf(const Message& message) {
  grpc::Slice slice(message.ByteSizeLong());
  message.SerializeWithCachedSizesToArray(const_cast<std::uint8_t*>(slice.begin()));
  return {&slice, 1};
}

grpc::Status StatusOf(const Error& error, grpc::ServerContextBase& context) {
  const ErrorCodes& codes = CodesOf(error.reason());
  context.AddTrailingMetadata(std::string(kReasonTrailer), std::string(codes.name));
  // With the message, these must stay within the 8 kB. Each is sent in base 64, with its key.
  constexpr std::size_t kRoom = 2000;
  constexpr std::size_t kOverhead = 64;
  std::size_t used = 0;
  for (const Remedy& remedy : error.remedies()) {
    const std::string bytes = ToMessage(remedy).SerializeAsString();
    used += bytes.size() * 4 / 3 + kOverhead;
    if (used <= kRoom) context.AddTrailingMetadata(std::string(kRemedyTrailer), bytes);
  }
  return {codes.grpc, Shortened(error.what())};
}

}  // namespace allot
