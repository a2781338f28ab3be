#include "common/convert/json.h"

#include <google/protobuf/util/time_util.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "allot/base/error.h"

namespace allot {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// Writes the text as it goes. A tree of values would take seven times the room of the text.
class JsonWriter {
 public:
  explicit JsonWriter(int indent) : indent_(indent) {}

  void WriteMessage(const Message& message, std::map<std::string, std::int64_t> extra = {}) {
    const google::protobuf::Descriptor& type = *message.GetDescriptor();
    if (&type == google::protobuf::Timestamp::descriptor()) {
      return WriteString(google::protobuf::util::TimeUtil::ToString(
          dynamic_cast<const google::protobuf::Timestamp&>(message)));
    }
    Open('{');
    for (int i = 0; i < type.field_count(); ++i) {
      const FieldDescriptor* field = type.field(i);
      WriteKey(field->name());
      if (extra.empty() || !extra.contains(std::string(field->name()))) {
        WriteField(message, field);
      } else {
        WriteWhole(extra.extract(std::string(field->name())).mapped());
      }
    }
    for (const auto& [key, value] : extra) {
      WriteKey(key);
      WriteWhole(value);
    }
    Close('}');
  }

  std::string Take() { return std::move(text_); }

 private:
  void WriteField(const Message& message, const FieldDescriptor* field) {
    const google::protobuf::Reflection& read = *message.GetReflection();
    if (!field->is_repeated()) {
      if (!field->has_presence() || read.HasField(message, field))
        return WriteValue(message, field, -1);
      text_ += "null";
      return;
    }
    Open(field->is_map() ? '{' : '[');
    for (int at = 0, size = read.FieldSize(message, field); at < size; ++at) {
      if (field->is_map()) {
        const Message& entry = read.GetRepeatedMessage(message, field, at);
        WriteKey(entry.GetReflection()->GetString(entry, field->message_type()->map_key()));
        WriteValue(entry, field->message_type()->map_value(), -1);
      } else {
        BeginItem();
        WriteValue(message, field, at);
      }
    }
    Close(field->is_map() ? '}' : ']');
  }

  // `at` is the index within a repeated field, or negative for a single one.
  void WriteValue(const Message& message, const FieldDescriptor* field, int at) {
    using Read = google::protobuf::Reflection;
    const auto get = [&](auto single, auto repeated) {
      const Read& read = *message.GetReflection();
      return at < 0 ? (read.*single)(message, field) : (read.*repeated)(message, field, at);
    };
    switch (field->cpp_type()) {
      case FieldDescriptor::CPPTYPE_INT32:
        return WriteWhole(get(&Read::GetInt32, &Read::GetRepeatedInt32));
      case FieldDescriptor::CPPTYPE_UINT32:
        return WriteWhole(get(&Read::GetUInt32, &Read::GetRepeatedUInt32));
      case FieldDescriptor::CPPTYPE_INT64:
        return WriteWhole(get(&Read::GetInt64, &Read::GetRepeatedInt64));
      case FieldDescriptor::CPPTYPE_DOUBLE:
        text_ += nlohmann::json(get(&Read::GetDouble, &Read::GetRepeatedDouble)).dump();
        return;
      case FieldDescriptor::CPPTYPE_BOOL:
        text_ += get(&Read::GetBool, &Read::GetRepeatedBool) ? "true" : "false";
        return;
      case FieldDescriptor::CPPTYPE_STRING:
        return WriteString(get(&Read::GetString, &Read::GetRepeatedString));
      case FieldDescriptor::CPPTYPE_ENUM:
        return WriteString(get(&Read::GetEnum, &Read::GetRepeatedEnum)->name());
      case FieldDescriptor::CPPTYPE_MESSAGE:
        return WriteMessage(at < 0
                                ? message.GetReflection()->GetMessage(message, field)
                                : message.GetReflection()->GetRepeatedMessage(message, field, at));
      default:
        Fail(Reason::kInternal, "{} has no JSON form.", field->full_name());
    }
  }

  void WriteWhole(std::int64_t number) { text_ += fmt::format_int(number).c_str(); }

  void WriteString(std::string_view text) {
    const auto plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
    if (std::ranges::all_of(text, plain)) {
      text_.append(1, '"').append(text).append(1, '"');
    } else {
      text_ += nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
    }
  }

  void WriteKey(std::string_view key) {
    BeginItem();
    WriteString(key);
    text_ += indent_ < 0 ? ":" : ": ";
  }

  void Open(char bracket) {
    text_ += bracket;
    ++depth_;
  }

  void Close(char bracket) {
    --depth_;
    if (!JustOpened()) BreakLine();
    text_ += bracket;
  }

  void BeginItem() {
    if (!JustOpened()) text_ += ',';
    BreakLine();
  }

  bool JustOpened() const { return text_.back() == '{' || text_.back() == '['; }

  void BreakLine() {
    if (indent_ >= 0) text_.append(1, '\n').append(depth_ * indent_, ' ');
  }

  const int indent_;
  std::size_t depth_ = 0;
  std::string text_;
};

}  // namespace

std::string ToJson(const Message& message, int indent,
                   const std::map<std::string, std::int64_t>& extra) {
  JsonWriter writer(indent);
  writer.WriteMessage(message, extra);
  return writer.Take();
}

}  // namespace allot
