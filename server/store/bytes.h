// Messages as stored bytes, and digests of bytes.
#pragma once

#include <google/protobuf/message_lite.h>

#include <memory>
#include <string>
#include <string_view>

namespace allot {

// The same bytes for equal messages.
std::string Pack(const google::protobuf::MessageLite& message);

// Merges `bytes` into `message`. Throws if they are damaged.
void UnpackInto(const std::string& bytes, google::protobuf::MessageLite& message);

template <typename Message>
Message Unpack(const std::string& bytes) {
  Message message;
  UnpackInto(bytes, message);
  return message;
}

// BLAKE2b of a sequence of parts.
class Hasher {
 public:
  Hasher();
  ~Hasher();

  void Add(std::string_view part);
  // Call it once.
  std::string Finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

std::string Digest(std::string_view bytes);

// Base 64 in the alphabet for URLs, without padding. Text that is not of that form reads as empty.
std::string ToBase64Url(std::string_view bytes);
std::string FromBase64Url(std::string_view text);

// That many bytes from the system's secure generator, in hexadecimal.
std::string RandomHex(std::size_t bytes);

}  // namespace allot
