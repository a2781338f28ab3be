#include "server/http/body.h"

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <limits>
#include <mutex>
#include <utility>

namespace allot::http {
namespace {

std::optional<Body> Compressed(std::string_view plain) {
  constexpr std::size_t kSmallest = 1400;  // Less fits one packet anyway.
  constexpr int kGzipWindow = 16 + MAX_WBITS;
  z_stream stream{};
  if (plain.size() < kSmallest || plain.size() > std::numeric_limits<uInt>::max() ||
      deflateInit2(&stream, 3, Z_DEFLATED, kGzipWindow, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    return std::nullopt;
  }
  const std::unique_ptr<z_stream, decltype(&deflateEnd)> cleanup(&stream, deflateEnd);
  stream.next_in = reinterpret_cast<const Bytef*>(plain.data());
  stream.avail_in = plain.size();
  std::string packed;
  std::array<char, 16 << 10> piece{};
  for (int code = Z_OK; code != Z_STREAM_END;) {
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = piece.size();
    code = deflate(&stream, Z_FINISH);
    packed.append(piece.data(), piece.size() - stream.avail_out);
    if (code < 0 || packed.size() > plain.size() * 3 / 4) return std::nullopt;
  }
  return Body(std::move(packed));
}

}  // namespace

struct Body::Shared {
  std::string bytes;
  std::mutex mutex;
  bool tried_gzip = false;
  std::optional<Body> gzipped;
};

Body::Body(std::string bytes) : shared_(std::make_shared<Shared>()) {
  shared_->bytes = std::move(bytes);
}

std::string_view Body::bytes() const {
  return shared_ == nullptr ? std::string_view() : shared_->bytes;
}

std::optional<Body> Body::Gzipped() const {
  if (shared_ == nullptr) return std::nullopt;
  const std::scoped_lock lock(shared_->mutex);
  if (!std::exchange(shared_->tried_gzip, true)) shared_->gzipped = Compressed(shared_->bytes);
  return shared_->gzipped;
}

}  // namespace allot::http
