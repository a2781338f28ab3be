// Gives arbitrary bytes to the HTTP edge as one connection, with a real service behind it. It stops
// on a sanitizer's report, on any exception but an Error, and where a promise below is broken.
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <vector>

#include "server/http/site.h"
#include "server/http/wire.h"
#include "server/store/sqlite/database.h"

namespace allot::http {
namespace {

void Require(bool holds, std::string_view promise) {
  if (holds) return;
  fmt::print(stderr, "Broken: {}\n", promise);
  std::abort();
}

// Inputs stay short, so two marks stand for what is long: "\xF8" for 20,000 bytes in one run, and
// "\xF9" for the Content-Length of all that follows the header.
std::string Expanded(std::string bytes) {
  for (int run = 0; run < 4 && bytes.find('\xF8') != std::string::npos; ++run) {
    bytes.replace(bytes.find('\xF8'), 1, 20'000, 'a');
  }
  const std::size_t mark = bytes.find('\xF9');
  const std::size_t blank = bytes.find("\r\n\r\n", mark);
  if (blank != std::string::npos) bytes.replace(mark, 1, std::to_string(bytes.size() - blank - 4));
  return bytes;
}

std::vector<Request> RequestsIn(std::string_view bytes, std::size_t piece) {
  std::vector<Request> requests;
  RequestParser parser;
  std::optional<Request> header;
  try {
    while (true) {
      if (!header) header = parser.ReadHeader();
      std::optional<std::string> body = header ? parser.ReadBody(1 << 20) : std::nullopt;
      if (body) {
        header->body = *std::move(body);
        requests.push_back(*std::exchange(header, std::nullopt));
        if (!parser.reusable()) break;
      } else if (bytes.empty()) {
        break;
      } else {
        parser.Append(bytes.substr(0, piece));
        bytes.remove_prefix(std::min(piece, bytes.size()));
      }
    }
  } catch (const Error& error) {
    Require(error.reason() != Reason::kInternal, "a bad request is the sender's fault");
  }
  return requests;
}

// A service without tokens, with the study "s" and one batch.
class Target {
 public:
  Target() {
    for (const auto& [target, body] :
         {std::pair("/v1/studies?study_id=s", kStudy), std::pair("/v1/studies/s/batches", "{}")}) {
      const Request request{
          "POST", target, {{"host", "localhost"}, {"content-type", kJsonType}}, body};
      Require(site_.Answer(request).status == 200, "the study is set up");
    }
  }

  void Check(const Request& request) const {
    site_.Screen(request);
    const Response response = site_.Answer(request);
    Require(response.status < 500, response.body.bytes());
    for (const auto& [name, value] : response.headers) {
      Require((name + value).find_first_of("\r\n") == std::string::npos, "a header is one line");
    }
    Require(HeadOf(response).starts_with("HTTP/1.1 "), "a response has a status line");
    const auto type = response.headers.find("Content-Type");
    if (type != response.headers.end() && type->second == kJsonType &&
        !response.headers.contains("Content-Encoding")) {
      Require(nlohmann::json::accept(response.body.bytes()), "JSON is well formed");
    }
  }

 private:
  static constexpr const char* kStudy =
      R"({"budget":5000,"categories":[{"category":"a","weight":1},{"category":"b","weight":2}]})";

  struct Folder {
    Folder() { std::filesystem::create_directory(path); }
    ~Folder() { std::filesystem::remove_all(path); }

    std::filesystem::path path = fmt::format("/dev/shm/allot-fuzz-{}", getpid());
  };

  Folder folder_;
  std::unique_ptr<Database> database_ = OpenSqlite(folder_.path / "db");
  Service service_{*database_, {.require_tokens = false, .log_format = LogFormat::kNone}};
  Site site_{service_, false};
};

void Fuzz(std::string_view input) {
  // A new study every so often, since inputs close it and spend its budget.
  static std::optional<Target> target;
  static std::size_t runs = 0;
  if (runs++ % 500 == 0) target.emplace();

  const std::string bytes = Expanded(std::string(input));
  const std::vector<Request> whole = RequestsIn(bytes, bytes.size());
  const std::vector<Request> split = RequestsIn(bytes, 1 + input.size() % 7 + bytes.size() / 50);
  const auto same = [](const Request& a, const Request& b) {
    return std::tie(a.method, a.target, a.headers, a.body) ==
           std::tie(b.method, b.target, b.headers, b.body);
  };
  Require(std::ranges::equal(whole, split, same), "how the bytes are split makes no difference");
  for (const Request& request : whole) {
    Require(request.target.size() <= kMaxHeaderBytes, "the header's limit holds");
    target->Check(request);
  }
}

}  // namespace
}  // namespace allot::http

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  allot::http::Fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
