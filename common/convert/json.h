#pragma once

#include <google/protobuf/message.h>

#include <cstdint>
#include <map>
#include <string>

namespace allot {

// `message` as JSON that any proto3 parser reads back, in the form that scripts find easiest: keys
// as the protos spell them, zeros kept, whole numbers as numbers, and absent values as null.
// On one line if `indent` is negative.
// `extra` adds keys at the top.
std::string ToJson(const google::protobuf::Message& message, int indent = -1,
                   const std::map<std::string, std::int64_t>& extra = {});

}  // namespace allot
