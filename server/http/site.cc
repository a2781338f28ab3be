#include "server/http/site.h"

#include <nlohmann/json.hpp>

#include <filesystem>

#include "allot/base/limits.h"
#include "common/convert/json.h"
#include "common/network/address.h"
#include "common/network/error_codes.h"
#include "common/network/remedies.h"
#include "core/base/text.h"
#include "server/call/authenticator.h"
#include "server/http/api.h"
#include "server/http/headers.h"
#include "server/web/files.h"

namespace allot::http {
namespace {

constexpr const char* kTextType = "text/plain; charset=utf-8";

// On every response, unless it has its own.
const std::map<std::string, std::string> kUsualHeaders = {
    {"Cache-Control", "no-store"},
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
     "manifest-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
     "require-trusted-types-for 'script'"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "no-referrer"},
    {"Vary", "Accept, Accept-Encoding, Authorization"},
    {"X-Content-Type-Options", "nosniff"}};

const std::map<std::string, std::string> kTypeByExtension = {
    {".css", "text/css; charset=utf-8"},
    {".html", "text/html; charset=utf-8"},
    {".js", "text/javascript"},
    {".svg", "image/svg+xml"},
    {".webmanifest", "application/manifest+json"}};

Response Finished(const Request& request, Response response) {
  response.headers.insert(kUsualHeaders.begin(), kUsualHeaders.end());
  if (Preference(request.Header("accept-encoding"), "gzip") > 0) {
    if (std::optional<Body> packed = response.body.Gzipped()) {
      response.body = *std::move(packed);
      response.headers["Content-Encoding"] = "gzip";
    }
  }
  return response;
}

Response Failure(const Error& error) {
  const ErrorCodes& codes = CodesOf(error.reason());
  nlohmann::json remedies = nlohmann::json::array();
  for (const Remedy& remedy : error.remedies()) {
    remedies.push_back(nlohmann::json::parse(ToJson(ToMessage(remedy))));
  }
  const nlohmann::json body = {{"error",
                                {{"code", codes.http},
                                 {"reason", codes.name},
                                 {"message", error.what()},
                                 {"remedies", remedies}}}};
  Response response =
      Typed(kJsonType, body.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
  response.status = codes.http;
  if (error.reason() == Reason::kUnauthenticated) response.headers["WWW-Authenticate"] = "Bearer";
  return response;
}

Credentials CredentialsOf(const Request& request) {
  return {.secret = BearerSecret(request.Header("authorization")), .peer = request.peer};
}

bool NamesLoopback(std::string_view host) {
  const std::size_t end = host.starts_with('[') ? host.find(']') + 1 : host.find(':');
  return Address{Lowered(host.substr(0, end))}.IsLoopback();
}

// A browser asks leave before it sends these types to another site, and none is ever given.
void CheckBodyType(const Request& request) {
  // A browser takes the last of several types, so a list is none.
  const std::string_view header = request.Header("content-type");
  const bool several = header.find(',') < header.find(';');
  const std::string type = several ? "" : FirstWord(header);
  if (TakesFile(request.Path())) {
    if (type == "application/octet-stream" || type == "text/csv") return;
    Invalid("send the file as the body, with Content-Type: application/octet-stream.");
  }
  if (type != kJsonType) Invalid("a write needs Content-Type: {}. Add it.", kJsonType);
}

}  // namespace

Site::Site(Service& service, bool require_tokens)
    : service_(service), require_tokens_(require_tokens) {
  for (const auto& [name, content] : PageFiles()) {
    Response file = Typed(kTypeByExtension.at(std::filesystem::path(name).extension()), content);
    file.headers["ETag"] = fmt::format("W/\"{:x}\"", std::hash<std::string_view>()(content));
    file.headers["Cache-Control"] = "no-cache";
    page_[name == "index.html" ? "/" : fmt::format("/{}", name)] = std::move(file);
  }
}

std::size_t Site::BodyLimit(const Request& request) {
  return TakesFile(request.Path()) ? kMaxUploadBytes : kMaxRequestBytes;
}

// With tokens, another site has nothing to borrow: a browser never adds one by itself.
void Site::CheckSender(const Request& request) const {
  if (request.method == "POST" || request.method == "PATCH") CheckBodyType(request);
  if (require_tokens_) return;
  const std::string_view host = request.Header("host");
  if (!NamesLoopback(host)) {  // A site can point its own name at loopback.
    Fail(Reason::kPermissionDenied,
         "this server takes no tokens, so call it localhost or 127.0.0.1.");
  }
  const std::string_view origin = request.Header("origin");
  const bool foreign = (!origin.empty() && !origin.ends_with(fmt::format("://{}", host))) ||
                       request.Header("sec-fetch-site").ends_with("-site");
  if (foreign && request.Path() != "/") {
    Fail(Reason::kPermissionDenied, "another site may not call this server. Open its own page.");
  }
}

Response Site::Dispatch(Request& request) const {
  if (request.method == "HEAD") request.method = "GET";
  const std::string_view path = request.method == "GET" ? request.Path() : "";
  if (const auto file = page_.find(path); file != page_.end()) {
    const Response& whole = file->second;
    const bool held = request.Header("if-none-match") == whole.headers.at("ETag");
    return held ? Response{304, whole.headers} : whole;
  }
  if (path == "/metrics") return Typed(kTextType, service_.Metrics(CredentialsOf(request)));
  if (path == "/healthz") {
    if (service_.health().Check()) return Typed(kTextType, "ok\n");
    Fail(Reason::kUnavailable,
         "the server cannot write to its database, or cannot take connections. See its log.");
  }
  ApiCall call{service_, encodings_, CredentialsOf(request), request};
  return AnswerApi(call);
}

bool Site::FromStranger(const Request& request) const {
  return request.Path() != "/healthz" && !service_.Recognises(CredentialsOf(request));
}

std::optional<Response> Site::AnswerIfStranger(const Request& request) const {
  try {
    service_.Identify(CredentialsOf(request));
    return std::nullopt;
  } catch (const Error&) {
    return Answer(request);  // The page's files need no token.
  }
}

std::optional<Response> Site::Screen(const Request& request) const {
  try {
    CheckSender(request);
    CheckRole(service_.Identify(CredentialsOf(request)), v1::ROLE_LAB);  // The least that writes.
    return std::nullopt;
  } catch (const Error& error) {
    return Refuse(request, error);
  }
}

Response Site::Answer(Request request) const {
  try {
    CheckSender(request);
  } catch (const Error& error) {
    return Refuse(request, error);
  }
  try {
    return Finished(request, Dispatch(request));
  } catch (const Error& error) {
    return Finished(request, Failure(error));
  } catch (const std::exception& error) {
    service_.Say(error.what());
    return Refuse(request, Error(Reason::kInternal, "the server failed. Its log has the cause."));
  }
}

Response Site::Refuse(const Request& request, const Error& error) const {
  // Nothing that was sent is logged: a URL may hold a token by mistake.
  service_.Say(fmt::format("refused {}: {}", request.peer, CodesOf(error.reason()).name));
  return Finished(request, Failure(error));
}

}  // namespace allot::http
