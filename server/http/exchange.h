// A request and its response, free of the library that carries them.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "allot/base/error.h"
#include "server/http/body.h"

namespace allot::http {

struct Request {
  std::string method;
  std::string target;                          // The path and the query, as they were sent.
  std::map<std::string, std::string> headers;  // By name, in lower case.
  std::string body;
  std::string peer;

  // Empty if it was not sent.
  std::string_view Header(const std::string& name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? std::string_view() : found->second;
  }

  std::string_view Path() const { return std::string_view{target}.substr(0, target.find('?')); }
};

struct Response {
  int status = 200;
  std::map<std::string, std::string> headers;
  Body body;
};

}  // namespace allot::http
