// The routes under /v1/. Each throws Error.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "common/files/formats/input.h"
#include "server/edge/encodings.h"
#include "server/http/exchange.h"
#include "server/http/query.h"
#include "server/service/service.h"

namespace allot::http {

inline constexpr const char* kJsonType = "application/json";
inline constexpr const char* kCsvType = "text/csv; charset=utf-8";

// The bodies that many callers get alike, such as that of a study's status.
struct ReplyBodies {
  Encodings<Body> json;
  Encodings<Body> csv;
};

// One request to the API.
struct ApiCall {
  Service& service;
  ReplyBodies& bodies;
  mutable Credentials credentials;  // Run marks them as counted.
  Request& request;
  Query query{request.target};

  // Of the path, with no verb: "studies/be/uploads" for /v1/studies/be/uploads:import.
  std::string Resource() const;
  // The resource less its last part.
  std::string Parent() const;

  // However many RPCs a request runs, it counts once against its token's rate.
  std::shared_ptr<const Message> Run(const std::string& rpc, const RequestReader& read) const;

  template <typename Reply>
  Reply Run(const std::string& rpc, const Message& message) const {
    return dynamic_cast<const Reply&>(*Run(rpc, [&](Message& to) { to.CopyFrom(message); }));
  }

  // Runs a list's RPC for each page in turn, and hands over each reply.
  void RunPages(const std::string& rpc, const RequestReader& read,
                const std::function<void(const Message&)>& visit) const;
};

Response AnswerApi(ApiCall& call);

// Whether the body of a request to `path` is a file, in place of JSON.
bool TakesFile(std::string_view path);

// The routes that take or give files.
Response ImportStudy(ApiCall& call);
Response ImportResults(ApiCall& call);
Response ImportCollections(ApiCall& call);
Response ImportFrame(ApiCall& call);
Response PlanStudy(ApiCall& call);
Response PreviewFile(ApiCall& call);
Response Export(ApiCall& call);
Response ExportSheet(ApiCall& call);

// The request's body, under the name that its parameter `source` gives.
Input TakeInput(ApiCall& call);

Response Typed(const std::string& content_type, std::string body);

}  // namespace allot::http
