#include "server/http/query.h"

#include <google/protobuf/util/json_util.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <charconv>
#include <utility>

#include "core/base/text.h"
#include "server/http/headers.h"

namespace allot::http {
namespace {

using google::protobuf::FieldDescriptor;

std::string Decoded(std::string_view text) {
  std::string bytes;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view hex = text.substr(at + 1, 2);
    unsigned char byte = 0;
    if (text[at] == '%' &&
        std::from_chars(hex.data(), hex.data() + hex.size(), byte, 16).ptr - hex.data() == 2) {
      bytes += static_cast<char>(byte);
      at += 2;
    } else {
      bytes += text[at] == '+' ? ' ' : text[at];
    }
  }
  return bytes;
}

// Text in another encoding would be stored as other characters than the sender meant.
void CheckUtf8(std::string_view name, const std::string& text) {
  try {
    nlohmann::json(text).dump();
  } catch (const nlohmann::json::type_error&) {
    Invalid("{} is {}, which is not UTF-8. Encode it as UTF-8, then with percent signs.", name,
            Quoted(text));
  }
}

nlohmann::json ParseObject(std::string_view name, const std::string& text) {
  constexpr int kDeepest = 10;  // No message has more levels.
  const auto check = [&](int depth, auto&&...) {
    if (depth > kDeepest) Invalid("{} is nested too deeply for any message.", name);
    return true;
  };
  nlohmann::json object = nlohmann::json::parse(text, check, false);
  if (object.is_discarded()) Invalid("{} is {}, which is not valid JSON.", name, Quoted(text));
  return object;
}

bool ParseBool(std::string_view name, const std::string& text) {
  if (text != "true" && text != "false") {
    Invalid("{} is {}. Give true or false.", name, Quoted(text));
  }
  return text == "true";
}

}  // namespace

// Proto3's JSON takes every type but bool as a string, so its parser does the converting.
void SetField(google::protobuf::Message& message, std::string_view path, const std::string& text) {
  google::protobuf::Message* owner = &message;
  const FieldDescriptor* field = nullptr;
  for (std::string_view rest = path;;) {
    field = owner->GetDescriptor()->FindFieldByName(std::string(CutAt('.', rest)));
    if (field == nullptr || (!rest.empty() && (field->is_repeated() || !field->message_type()))) {
      Invalid("there is no parameter {} here. Check its spelling.", Quoted(path));
    }
    if (rest.empty()) break;
    owner = owner->GetReflection()->MutableMessage(owner, field);
  }
  CheckUtf8(path, text);
  nlohmann::json value = text;
  if (field->type() == FieldDescriptor::TYPE_BOOL) value = ParseBool(path, text);
  if (field->message_type() != nullptr && text.starts_with('{')) {
    value = ParseObject(path, text);
  }
  if (field->is_repeated()) value = nlohmann::json::array({value});
  const std::string json = nlohmann::json::object({{std::string(field->name()), value}}).dump();
  const std::unique_ptr<google::protobuf::Message> part(owner->New());
  if (!google::protobuf::util::JsonStringToMessage(json, part.get()).ok()) {
    Invalid("{} is {}, which is no valid {}.", path, Quoted(text), field->type_name());
  }
  owner->MergeFrom(*part);
}

Query::Query(std::string_view target) {
  CutAt('?', target);
  while (!target.empty()) {
    std::string_view pair = CutAt('&', target);
    const std::string name = Decoded(CutAt('=', pair));
    if (!name.empty()) values_[name].push_back(Decoded(pair));
  }
}

std::vector<std::string> Query::TakeAll(const std::string& name) {
  auto found = values_.extract(name);
  return found ? std::move(found.mapped()) : std::vector<std::string>();
}

std::string Query::Take(const std::string& name) {
  const std::vector<std::string> values = TakeAll(name);
  return values.empty() ? "" : values.back();
}

Arguments Query::TakeFlags(const Options& options) {
  Arguments::Values flags;
  for (const Option& option : options) {
    std::string name = option.name.substr(2);
    std::ranges::replace(name, '-', '_');
    std::vector<std::string> values = TakeAll(name);
    if (values.empty() || (option.value.empty() && !ParseBool(name, values.back()))) continue;
    for (const std::string& value : values) CheckUtf8(name, value);
    flags[option.name] = std::move(values);
  }
  return Arguments(std::move(flags));
}

void Query::TakeRest(google::protobuf::Message& request) {
  for (const auto& [name, values] : std::exchange(values_, {})) {
    for (const std::string& value : values) SetField(request, name, value);
  }
}

}  // namespace allot::http
