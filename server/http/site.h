// What is served over HTTP: the page, the API, metrics and health.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>

#include "server/http/api.h"
#include "server/http/exchange.h"

namespace allot::http {

// Thread-safe. A fault in a request becomes its response, and is not thrown.
class Site {
 public:
  Site(Service& service, bool require_tokens);

  // The most that the body of `request` may hold.
  static std::size_t BodyLimit(const Request& request);

  // Whether the request comes without a token that the service has seen to be valid. Such requests
  // have threads of their own, so that they cannot delay the rest. This never waits.
  bool FromStranger(const Request& request) const;

  // Checks the token, and answers unless it is valid. This waits for the service.
  std::optional<Response> AnswerIfStranger(const Request& request) const;

  // The refusal that `request` would get whatever its body, if any, so that a stranger cannot fill
  // the memory. This waits for the service.
  std::optional<Response> Screen(const Request& request) const;

  // This waits for the service.
  Response Answer(Request request) const;

  // For a request that never reached the service. Logs it.
  Response Refuse(const Request& request, const Error& error) const;

 private:
  void CheckSender(const Request& request) const;
  Response Dispatch(Request& request) const;

  Service& service_;
  bool require_tokens_;
  mutable ReplyBodies encodings_;
  std::map<std::string, Response, std::less<>> page_;  // By path.
};

}  // namespace allot::http
