#include "server/store/bytes.h"

#include <fmt/ranges.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <sodium.h>

#include <vector>

#include "allot/base/error.h"

namespace allot {
namespace {

void StartSodium() {
  static const bool started = sodium_init() >= 0;
  if (!started) Fail(Reason::kInternal, "the system has no secure source of random numbers.");
}

const unsigned char* Unsigned(const char* bytes) {
  return reinterpret_cast<const unsigned char*>(bytes);
}

}  // namespace

std::string Pack(const google::protobuf::MessageLite& message) {
  std::string bytes(message.ByteSizeLong(), '\0');
  google::protobuf::io::ArrayOutputStream array(bytes.data(), static_cast<int>(bytes.size()));
  google::protobuf::io::CodedOutputStream output(&array);
  output.SetSerializationDeterministic(true);
  message.SerializeWithCachedSizes(&output);
  output.Trim();
  return bytes;
}

void UnpackInto(const std::string& bytes, google::protobuf::MessageLite& message) {
  if (message.MergeFromString(bytes)) return;
  Fail(Reason::kDamaged, "a stored {} is damaged. Restore a backup.", message.GetTypeName());
}

struct Hasher::State {
  crypto_generichash_state blake;
};

Hasher::Hasher() : state_(std::make_unique<State>()) {
  StartSodium();
  crypto_generichash_init(&state_->blake, nullptr, 0, crypto_generichash_BYTES);
}

Hasher::~Hasher() = default;

void Hasher::Add(std::string_view part) {
  // The length keeps ("ab", "c") apart from ("a", "bc").
  const std::string length = fmt::format("{}:", part.size());
  crypto_generichash_update(&state_->blake, Unsigned(length.data()), length.size());
  crypto_generichash_update(&state_->blake, Unsigned(part.data()), part.size());
}

std::string Hasher::Finish() {
  std::vector<unsigned char> digest(crypto_generichash_BYTES);
  crypto_generichash_final(&state_->blake, digest.data(), digest.size());
  return {digest.begin(), digest.end()};
}

std::string Digest(std::string_view bytes) {
  Hasher hasher;
  hasher.Add(bytes);
  return hasher.Finish();
}

std::string ToBase64Url(std::string_view bytes) {
  std::string text(
      sodium_base64_encoded_len(bytes.size(), sodium_base64_VARIANT_URLSAFE_NO_PADDING), '\0');
  sodium_bin2base64(text.data(), text.size(), reinterpret_cast<const unsigned char*>(bytes.data()),
                    bytes.size(), sodium_base64_VARIANT_URLSAFE_NO_PADDING);
  text.pop_back();  // The null that ends it.
  return text;
}

std::string FromBase64Url(std::string_view text) {
  std::string bytes(text.size(), '\0');
  std::size_t size = 0;
  const int failed = sodium_base642bin(reinterpret_cast<unsigned char*>(bytes.data()), bytes.size(),
                                       text.data(), text.size(), nullptr, &size, nullptr,
                                       sodium_base64_VARIANT_URLSAFE_NO_PADDING);
  bytes.resize(failed == 0 ? size : 0);
  return bytes;
}

std::string RandomHex(std::size_t bytes) {
  StartSodium();
  std::vector<unsigned char> random(bytes);
  randombytes_buf(random.data(), random.size());
  return fmt::format("{:02x}", fmt::join(random, ""));
}

}  // namespace allot
