// Guards that come before a request is parsed. A list item of two bytes takes a hundred times that
// once parsed, so a limit on bytes alone does not bound the memory.
#pragma once

#include <google/protobuf/descriptor.h>

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace allot {

// Each throws kLimitExceeded if one list of the request has more items than an upload has rows, or
// all its lists have three times that. They build nothing, and leave other faults to the parser.
void CheckItemsOfJson(std::string_view json);
void CheckItemsOfMessage(std::string_view bytes, const google::protobuf::Descriptor& type);

// Hold one while parsing. Only a few large requests are parsed at once in the whole process, and
// the constructor waits for a place among them. A small request never waits.
class ParsingPermit {
 public:
  // Leave the size out for a file, which may be a small archive of a large table.
  explicit ParsingPermit(std::size_t request_bytes = SIZE_MAX);
  ~ParsingPermit();
  ParsingPermit(const ParsingPermit&) = delete;
  ParsingPermit& operator=(const ParsingPermit&) = delete;

 private:
  bool held_;
};

}  // namespace allot
