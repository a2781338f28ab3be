#include "server/handlers/revisions.h"

#include <fmt/ranges.h>
#include <google/protobuf/text_format.h>
#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <array>

#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "core/base/text.h"

namespace allot {
namespace {

using google::protobuf::FieldDescriptor;

std::string FieldText(const Message& message, const FieldDescriptor* field);

std::string MessageText(const Message& message) {
  if (const auto* target = dynamic_cast<const v1::Target*>(&message); target != nullptr) {
    if (target->has_margin()) return fmt::format("margin {:g}%", 100 * target->margin());
    if (target->has_cv()) return fmt::format("cv {:g}%", 100 * target->cv());
  }
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  std::vector<std::string> parts;
  parts.reserve(fields.size());
  for (const FieldDescriptor* field : fields) {
    parts.push_back(fmt::format("{} {}", field->name(), FieldText(message, field)));
  }
  return parts.empty() ? "none" : fmt::format("({})", fmt::join(parts, ", "));
}

// `at` is the index within a repeated field, or negative for a single one.
std::string ValueText(const Message& message, const FieldDescriptor* field, int at) {
  const google::protobuf::Reflection& read = *message.GetReflection();
  const bool single = at < 0;
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT64:
      return fmt::to_string(single ? read.GetInt64(message, field)
                                   : read.GetRepeatedInt64(message, field, at));
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return fmt::to_string(single ? read.GetDouble(message, field)
                                   : read.GetRepeatedDouble(message, field, at));
    case FieldDescriptor::CPPTYPE_STRING:
      return Quoted(single ? read.GetString(message, field)
                           : read.GetRepeatedString(message, field, at));
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return MessageText(single ? read.GetMessage(message, field)
                                : read.GetRepeatedMessage(message, field, at));
    default:
      std::string text;
      google::protobuf::TextFormat::PrintFieldValueToString(message, field, at, &text);
      return field->enum_type() != nullptr ? Spelled(text) : text;
  }
}

std::string FieldText(const Message& message, const FieldDescriptor* field) {
  const google::protobuf::Reflection& read = *message.GetReflection();
  if (!field->is_repeated()) {
    const bool absent = field->has_presence() && !read.HasField(message, field);
    return absent ? "none" : ValueText(message, field, -1);
  }
  std::vector<std::string> values(read.FieldSize(message, field));
  for (int at = 0; at < std::ssize(values); ++at) values[at] = ValueText(message, field, at);
  return values.empty() ? "none" : fmt::format("[{}]", fmt::join(values, ", "));
}

// "FIELD OLD -> NEW" for each field that differs, except those that `skip` accepts.
template <typename Skip>
std::vector<std::string> Differences(const Message& before, const Message& after, Skip skip) {
  std::vector<std::string> lines;
  for (int i = 0; i < before.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = before.GetDescriptor()->field(i);
    if (skip(std::string_view{field->name()}) ||
        google::protobuf::util::MessageDifferencer().CompareWithFields(before, after, {field},
                                                                       {field})) {
      continue;
    }
    lines.push_back(fmt::format("{} {} -> {}", field->name(), FieldText(before, field),
                                FieldText(after, field)));
  }
  return lines;
}

std::string CategoryChange(const v1::Category& before, const v1::Category& after) {
  const std::string name = Quoted(before.category());
  if (before.category() != after.category()) {
    return fmt::format("category {} -> {}", name, Quoted(after.category()));
  }
  if (before.dropped() != after.dropped()) {
    return fmt::format("{} category {}", after.dropped() ? "dropped" : "brought back", name);
  }
  const auto all = [](std::string_view) { return false; };
  return fmt::format("in {}: {}", name, fmt::join(Differences(before, after, all), ", "));
}

std::string NewCategory(v1::Category category) {
  const std::string name = Quoted(category.category());
  category.clear_category();
  return fmt::format("added category {} {}", name, MessageText(category));
}

}  // namespace

bool IsOutputOnly(std::string_view field) {
  constexpr auto kOutputOnly = std::to_array<std::string_view>(
      {"name", "state", "etag", "category_count", "create_time", "update_time", "changes"});
  return std::ranges::find(kOutputOnly, field) != kOutputOnly.end();
}

std::vector<std::string> DescribeRevision(const v1::Study& before, const v1::Study& after) {
  std::vector<std::string> lines = Differences(before, after, [](std::string_view field) {
    return field == "categories" || IsOutputOnly(field);
  });
  const int had = before.categories_size();
  if (had != after.categories_size()) {
    lines.push_back(fmt::format("categories {} -> {}", had, after.categories_size()));
  }
  constexpr std::size_t kMostLines = 500;
  Count more = 0;
  // New categories come first, as they are what a misspelt name makes.
  for (int k = had; k < after.categories_size(); ++k) {
    if (lines.size() < kMostLines)
      lines.push_back(NewCategory(after.categories(k)));
    else
      ++more;
  }
  for (int k = 0; k < had; ++k) {
    if (before.categories(k).SerializeAsString() == after.categories(k).SerializeAsString())
      continue;
    if (lines.size() < kMostLines)
      lines.push_back(CategoryChange(before.categories(k), after.categories(k)));
    else
      ++more;
  }
  if (more > 0) lines.push_back("and " + Counted(more, "more category", "more categories"));
  if (lines.empty()) lines.emplace_back("no change");
  return lines;
}

v1::Study SaveRevision(Call& call, Sql& sql, const store::StudyKey& study, v1::Study message,
                       const std::vector<std::string>& changes) {
  message.set_name(StudyName(study.id));
  message.set_etag(std::to_string(study.version));
  message.clear_changes();
  *message.mutable_update_time() = call.now();
  store::InsertDesign(sql, study, message);
  call.Audit(sql, message.name(), message.name(), fmt::to_string(fmt::join(changes, "; ")));
  message.mutable_changes()->Assign(changes.begin(), changes.end());
  return message;
}

}  // namespace allot
