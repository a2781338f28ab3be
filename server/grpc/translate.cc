#include "server/grpc/translate.h"

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <optional>
#include <tuple>

#include "common/network/error_codes.h"
#include "common/network/remedies.h"
#include "server/edge/parsing.h"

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

void CheckRequestSize(std::size_t bytes, std::size_t most_bytes) {
  if (bytes <= most_bytes) return;
  const bool mebibytes = most_bytes >= (1 << 20);
  Fail(Reason::kLimitExceeded, "the request is past the limit of {} {}. Send it in parts.",
       most_bytes >> (mebibytes ? 20 : 10), mebibytes ? "MiB" : "KiB");
}

// Hands over what `packed` holds, piece by piece. Returns false unless it is one whole stream of
// gzip or zlib.
bool Inflate(std::string_view packed, const std::function<void(std::string_view)>& take) {
  constexpr int kGzipOrZlib = 32 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, kGzipOrZlib) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> cleanup(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
  stream.avail_in = packed.size();
  std::array<char, 16 << 10> piece{};
  int code = Z_OK;
  while (code == Z_OK) {
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = piece.size();
    code = inflate(&stream, Z_NO_FLUSH);
    take({piece.data(), piece.size() - stream.avail_out});
  }
  return code == Z_STREAM_END && stream.avail_in == 0;
}

// None if `bytes` are not compressed. gRPC does not say whether they are, but both formats have a
// header and a checksum that a plain message will not have by chance. This keeps nothing, so a
// message that is too large costs no memory.
std::optional<std::size_t> InflatedSize(std::string_view bytes, std::size_t most_bytes) {
  if (bytes.size() < 2) return std::nullopt;
  const unsigned header =
      static_cast<unsigned char>(bytes[0]) << 8 | static_cast<unsigned char>(bytes[1]);
  const bool gzip = header == 0x1F8B;
  const bool zlib = (header & 0x8F00) == 0x0800 && header % 31 == 0;
  std::size_t size = 0;
  const auto count = [&](std::string_view piece) {
    CheckRequestSize(size += piece.size(), most_bytes);
  };
  return (gzip || zlib) && Inflate(bytes, count) ? std::optional(size) : std::nullopt;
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

RequestReader ReaderOf(const grpc::ByteBuffer& bytes, std::size_t most_bytes) {
  return [&bytes, most_bytes](Message& request) {
    CheckRequestSize(bytes.Length(), most_bytes);
    grpc::Slice whole;
    if (!bytes.TrySingleSlice(&whole).ok() && !bytes.DumpToSingleSlice(&whole).ok()) whole = {};
    std::string_view plain(reinterpret_cast<const char*>(whole.begin()), whole.size());
    const std::optional<std::size_t> inflated_size = InflatedSize(plain, most_bytes);

    const ParsingPermit permit(inflated_size.value_or(plain.size()));
    std::string inflated;
    if (inflated_size) {
      inflated.reserve(*inflated_size);
      Inflate(plain, [&](std::string_view piece) { inflated += piece; });
      plain = inflated;
    }
    CheckItemsOfMessage(plain, *request.GetDescriptor());
    if (request.ParseFromArray(plain.data(), static_cast<int>(plain.size()))) return;
    Invalid("the request is not a valid {}. Check that all its text is UTF-8.",
            request.GetTypeName());
  };
}

grpc::ByteBuffer BytesOf(const Message& message) {
  grpc::Slice slice(message.ByteSizeLong());
  std::ignore = message.SerializeWithCachedSizesToArray(const_cast<std::uint8_t*>(slice.begin()));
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
