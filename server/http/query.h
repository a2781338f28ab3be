// What a URL says, and how that becomes the fields of a request.
#pragma once

#include <google/protobuf/message.h>

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/options/command.h"

namespace allot::http {

// Sets the field at `path`, such as "study.target.margin", or adds to it if it is repeated. Throws
// if there is no such field, or `text` is not UTF-8 or not of its type. A message is given as JSON.
void SetField(google::protobuf::Message& message, std::string_view path, const std::string& text);

// A URL's parameters. Each is taken once, so that a misspelt one is refused and never ignored.
class Query {
 public:
  explicit Query(std::string_view target);

  std::vector<std::string> TakeAll(const std::string& name);
  // The last value; empty if there is none.
  std::string Take(const std::string& name);
  // The parameters that are named as these flags are: trust_ids=true for --trust-ids.
  Arguments TakeFlags(const Options& options);
  // Each that is left sets a field.
  void TakeRest(google::protobuf::Message& request);

 private:
  std::map<std::string, std::vector<std::string>> values_;
};

}  // namespace allot::http
