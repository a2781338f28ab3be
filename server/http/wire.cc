#include "server/http/wire.h"

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>

#include <limits>
#include <utility>

#include "server/http/headers.h"

namespace allot::http {
namespace {

namespace beast = boost::beast::http;

std::string_view View(boost::beast::string_view text) { return {text.data(), text.size()}; }

}  // namespace

// Beast's own limit on the header holds for each read, and not for trailers at all. So it is never
// shown more than the limit allows.
struct RequestParser::State {
  State() {
    parser.header_limit(2 * kMaxHeaderBytes);
    parser.body_limit(std::numeric_limits<std::uint64_t>::max());
  }

  beast::request_parser<beast::string_body> parser;
  std::size_t framing = 0;  // Bytes parsed since the request began, or its body last grew.
  bool handed_over = false;
};

RequestParser::RequestParser() : state_(std::make_unique<State>()) {}

RequestParser::~RequestParser() = default;

void RequestParser::Append(std::string_view bytes) {
  input_.erase(0, std::exchange(parsed_, 0));
  input_ += bytes;
}

std::optional<Request> RequestParser::ReadHeader() {
  if (state_->handed_over) {
    state_ = std::make_unique<State>();
    Append({});
    input_.shrink_to_fit();
  }
  while (!state_->parser.is_header_done()) {
    if (!Advance()) return std::nullopt;
  }
  state_->framing = 0;
  const auto& header = state_->parser.get();
  Request request{std::string(View(header.method_string())), std::string(View(header.target()))};
  for (const auto& field : header) {
    const std::string name = Lowered(View(field.name_string()));
    std::string& value = request.headers[name];
    const bool continues_list = name.starts_with("accept") && !value.empty();
    value.replace(continues_list ? value.size() : 0, std::string::npos, continues_list ? "," : "");
    value += View(field.value());
  }
  return request;
}

std::optional<std::string> RequestParser::ReadBody(std::size_t most_bytes) {
  do {
    if (announced_size().value_or(body_size()) > most_bytes) {
      Fail(Reason::kLimitExceeded, "the request is past the limit of {} MiB. Send it in parts.",
           most_bytes >> 20);
    }
    if (state_->parser.is_done()) {
      state_->handed_over = true;
      return std::exchange(state_->parser.get().body(), {});
    }
  } while (Advance());
  return std::nullopt;
}

std::optional<std::size_t> RequestParser::announced_size() const {
  if (state_->parser.chunked()) return std::nullopt;
  return state_->parser.content_length().value_or(0);
}

std::size_t RequestParser::body_size() const { return state_->parser.get().body().size(); }

bool RequestParser::reusable() const {
  return state_->parser.is_done() && state_->parser.keep_alive();
}

bool RequestParser::Advance() {
  const std::size_t room = kMaxHeaderBytes - state_->framing;
  const std::string_view shown = std::string_view{input_}.substr(parsed_, room);
  const std::size_t body_before = body_size();
  boost::beast::error_code error = beast::error::need_more;
  std::size_t used = 0;
  if (!shown.empty())
    used = state_->parser.put(boost::asio::buffer(shown.data(), shown.size()), error);
  parsed_ += used;
  state_->framing = body_size() > body_before ? 0 : state_->framing + used;
  if (!error) return true;
  if (error != beast::error::need_more) {
    Invalid("this is not HTTP/1.1: {}.", error.message());
  }
  if (shown.size() < room) return false;
  Fail(Reason::kLimitExceeded, "the {} past the limit of {} KiB.",
       state_->parser.is_header_done() ? "trailers or a chunk's extensions are" : "header is",
       kMaxHeaderBytes >> 10);
}

std::string HeadOf(const Response& response) {
  std::string head =
      fmt::format("HTTP/1.1 {} {}\r\n", response.status,
                  View(beast::obsolete_reason(beast::int_to_status(response.status))));
  for (const auto& [name, value] : response.headers) head += fmt::format("{}: {}\r\n", name, value);
  return head + "\r\n";
}

}  // namespace allot::http
