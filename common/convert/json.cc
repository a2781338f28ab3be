#include "common/convert/json.h"

#include <google/protobuf/util/time_util.h>
#include <nlohmann/json.hpp>

#include "allot/base/error.h"

namespace allot {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = nlohmann::ordered_json;

Json FromMessage(const Message& message);

// `at` is the index within a repeated field, or negative for a single one.
Json FromValue(const Message& message, const FieldDescriptor* field, int at) {
  const google::protobuf::Reflection& read = *message.GetReflection();
  const bool single = at < 0;
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      return single ? read.GetInt32(message, field) : read.GetRepeatedInt32(message, field, at);
    case FieldDescriptor::CPPTYPE_UINT32:
      return single ? read.GetUInt32(message, field) : read.GetRepeatedUInt32(message, field, at);
    case FieldDescriptor::CPPTYPE_INT64:
      return single ? read.GetInt64(message, field) : read.GetRepeatedInt64(message, field, at);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return single ? read.GetDouble(message, field) : read.GetRepeatedDouble(message, field, at);
    case FieldDescriptor::CPPTYPE_BOOL:
      return single ? read.GetBool(message, field) : read.GetRepeatedBool(message, field, at);
    case FieldDescriptor::CPPTYPE_STRING:
      return single ? read.GetString(message, field) : read.GetRepeatedString(message, field, at);
    case FieldDescriptor::CPPTYPE_ENUM:
      return (single ? read.GetEnum(message, field) : read.GetRepeatedEnum(message, field, at))
          ->name();
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return FromMessage(single ? read.GetMessage(message, field)
                                : read.GetRepeatedMessage(message, field, at));
    default:
      Fail(Reason::kInternal, "{} has no JSON form.", field->full_name());
  }
}

Json FromField(const Message& message, const FieldDescriptor* field) {
  const google::protobuf::Reflection& read = *message.GetReflection();
  if (!field->is_repeated()) {
    if (field->has_presence() && !read.HasField(message, field)) return nullptr;
    return FromValue(message, field, -1);
  }
  Json values = field->is_map() ? Json::object() : Json::array();
  for (int at = 0; at < read.FieldSize(message, field); ++at) {
    Json value = FromValue(message, field, at);
    if (field->is_map()) {
      values[value["key"].get<std::string>()] = std::move(value["value"]);
    } else {
      values.push_back(std::move(value));
    }
  }
  return values;
}

Json FromMessage(const Message& message) {
  if (const auto* time = dynamic_cast<const google::protobuf::Timestamp*>(&message)) {
    return google::protobuf::util::TimeUtil::ToString(*time);
  }
  Json object = Json::object();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = message.GetDescriptor()->field(i);
    object[field->name()] = FromField(message, field);
  }
  return object;
}

}  // namespace

std::string ToJson(const Message& message, int indent,
                   const std::map<std::string, std::int64_t>& extra) {
  Json object = FromMessage(message);
  for (const auto& [key, value] : extra) object[key] = value;
  return object.dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace allot
