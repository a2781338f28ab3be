#include "common/convert/mapping.h"

#include "allot/base/error.h"
#include "common/files/columns/results.h"
#include "core/base/text.h"

namespace allot {
namespace {

constexpr int kMaxEntries = 1'000;

// The enums are converted by number.
static_assert(static_cast<int>(Mapping::DateOrder::kDayFirst) == v1::Mapping::DATES_DMY &&
              static_cast<int>(Mapping::DateOrder::kMonthFirst) == v1::Mapping::DATES_MDY &&
              static_cast<int>(Mapping::Decimal::kPoint) == v1::Mapping::DECIMAL_POINT &&
              static_cast<int>(Mapping::Decimal::kComma) == v1::Mapping::DECIMAL_COMMA);

std::string Checked(const std::string& text) {
  if (!text.empty()) CheckName("mapping's text", text);
  return text;
}

}  // namespace

Mapping MappingFrom(const v1::Mapping& message, const Design& design) {
  if (message.columns_size() + message.values_size() + message.where_size() > kMaxEntries) {
    Fail(Reason::kLimitExceeded, "the mapping is past the limit of {} entries. Shorten it.",
         Grouped(kMaxEntries));
  }
  if (!v1::Mapping::Dates_IsValid(message.dates()) ||
      !v1::Mapping::Decimal_IsValid(message.decimal())) {
    Invalid("the mapping's `dates` or `decimal` is unknown. Leave it out.");
  }
  Mapping mapping{.sheet = Checked(message.sheet()),
                  .encoding = Checked(message.encoding()),
                  .date_order = static_cast<Mapping::DateOrder>(message.dates()),
                  .decimal = static_cast<Mapping::Decimal>(message.decimal()),
                  .trust_ids = message.trust_ids()};
  for (const auto& column : message.columns()) {
    mapping.columns.push_back({Checked(column.role()), Checked(column.header())});
  }
  for (const auto& value : message.values()) {
    mapping.values.push_back({Checked(value.text()), Checked(value.meaning())});
  }
  for (const auto& filter : message.where()) {
    mapping.where.push_back({Checked(filter.header()), Checked(filter.value())});
  }
  CheckMapping(mapping, design);
  return mapping;
}

v1::Mapping ToMessage(const Mapping& mapping) {
  v1::Mapping message;
  for (const auto& [role, header] : mapping.columns) {
    auto& column = *message.add_columns();
    column.set_role(role);
    column.set_header(header);
  }
  for (const auto& [text, meaning] : mapping.values) {
    auto& value = *message.add_values();
    value.set_text(text);
    value.set_meaning(meaning);
  }
  for (const auto& [header, value] : mapping.where) {
    auto& filter = *message.add_where();
    filter.set_header(header);
    filter.set_value(value);
  }
  message.set_sheet(mapping.sheet);
  message.set_encoding(mapping.encoding);
  message.set_dates(static_cast<v1::Mapping::Dates>(mapping.date_order));
  message.set_decimal(static_cast<v1::Mapping::Decimal>(mapping.decimal));
  message.set_trust_ids(mapping.trust_ids);
  return message;
}

}  // namespace allot
