// HTTP/1.1 as bytes: reading requests, and writing the heads of responses. No socket is involved.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "server/http/exchange.h"

namespace allot::http {

// The limit on a request's header, and on whatever lies between two pieces of a chunked body or
// follows the last. It holds however the bytes are split up.
inline constexpr std::size_t kMaxHeaderBytes = 16 << 10;

// Reads the requests of one connection, in order, from bytes that arrive in any pieces. It throws
// an Error for a request that is malformed or too large, and is then of no further use.
class RequestParser {
 public:
  RequestParser();
  ~RequestParser();

  // Adds what has arrived. It may run on into later requests.
  void Append(std::string_view bytes);

  // The next request without its body, or none until more has arrived. After one is returned, call
  // ReadBody until that returns too.
  std::optional<Request> ReadHeader();

  // The body, or none until more has arrived. One that is announced as larger than `most_bytes` is
  // refused before any of it is kept.
  std::optional<std::string> ReadBody(std::size_t most_bytes);

  // These are about the request that ReadHeader returned last.

  // The size that its body was announced to have; none if the body comes in chunks.
  std::optional<std::size_t> announced_size() const;
  // How much of its body is held so far.
  std::size_t body_size() const;
  // Whether it has been read to its end, and its sender may follow it with another.
  bool reusable() const;

 private:
  struct State;

  // Parses a little more. False if that needs more bytes.
  bool Advance();

  std::unique_ptr<State> state_;
  std::string input_;
  std::size_t parsed_ = 0;  // How much of `input_` is done with.
};

// The status line and the headers, with the blank line that ends them.
std::string HeadOf(const Response& response);

}  // namespace allot::http
