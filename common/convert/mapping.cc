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

using FilterTest = Mapping::Filter::Test;

Mapping::Filter FilterFrom(const v1::Mapping::Filter& message) {
  const auto filter = [&](const std::string& value, FilterTest test) {
    return Mapping::Filter{Checked(message.header()), Checked(value), test};
  };
  if (message.comparison_case() != v1::Mapping::Filter::COMPARISON_NOT_SET &&
      !message.value().empty()) {
    Invalid("the filter on {} has both a value and a comparison. Give each its own.",
            Quoted(message.header()));
  }
  switch (message.comparison_case()) {
    case v1::Mapping::Filter::kOtherThan:
      return filter(message.other_than(), FilterTest::kIsNot);
    case v1::Mapping::Filter::kBelow:
      return filter(message.below(), FilterTest::kBelow);
    case v1::Mapping::Filter::kAtMost:
      return filter(message.at_most(), FilterTest::kAtMost);
    case v1::Mapping::Filter::kAbove:
      return filter(message.above(), FilterTest::kAbove);
    case v1::Mapping::Filter::kAtLeast:
      return filter(message.at_least(), FilterTest::kAtLeast);
    case v1::Mapping::Filter::COMPARISON_NOT_SET:
      break;
  }
  return filter(message.value(), FilterTest::kIs);
}

void WriteFilter(const Mapping::Filter& filter, v1::Mapping::Filter& message) {
  message.set_header(filter.header);
  switch (filter.test) {
    case FilterTest::kIs:
      return message.set_value(filter.value);
    case FilterTest::kIsNot:
      return message.set_other_than(filter.value);
    case FilterTest::kBelow:
      return message.set_below(filter.value);
    case FilterTest::kAtMost:
      return message.set_at_most(filter.value);
    case FilterTest::kAbove:
      return message.set_above(filter.value);
    case FilterTest::kAtLeast:
      return message.set_at_least(filter.value);
  }
}

}  // namespace

Mapping MappingFrom(const v1::Mapping& message, const Design& design) {
  int entries = message.columns_size() + message.values_size() + message.where_size() +
                message.wide().headers_size();
  for (const auto& bands : message.bands()) entries += 1 + bands.starts_size();
  if (entries > kMaxEntries) {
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
                  .trust_ids = message.trust_ids(),
                  .skip_unplaced = message.skip_unplaced()};
  for (const auto& column : message.columns()) {
    mapping.columns.push_back({Checked(column.role()), Checked(column.header())});
  }
  for (const auto& value : message.values()) {
    mapping.values.push_back({Checked(value.text()), Checked(value.meaning())});
  }
  for (const auto& filter : message.where()) mapping.where.push_back(FilterFrom(filter));
  if (message.has_cutoff())
    mapping.cutoff = Mapping::Cutoff{message.cutoff().low(), message.cutoff().high()};
  for (const auto& bands : message.bands()) {
    mapping.bands.push_back(
        {Checked(bands.column()), {bands.starts().begin(), bands.starts().end()}});
  }
  if (message.has_wide()) {
    Mapping::Wide& wide = mapping.wide.emplace(Mapping::Wide{Checked(message.wide().column())});
    for (const std::string& header : message.wide().headers())
      wide.headers.push_back(Checked(header));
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
  for (const Mapping::Filter& filter : mapping.where) WriteFilter(filter, *message.add_where());
  if (mapping.cutoff) {
    message.mutable_cutoff()->set_low(mapping.cutoff->low);
    message.mutable_cutoff()->set_high(mapping.cutoff->high);
  }
  for (const auto& [column, starts] : mapping.bands) {
    auto& bands = *message.add_bands();
    bands.set_column(column);
    bands.mutable_starts()->Add(starts.begin(), starts.end());
  }
  if (mapping.wide) {
    message.mutable_wide()->set_column(mapping.wide->column);
    message.mutable_wide()->mutable_headers()->Add(mapping.wide->headers.begin(),
                                                   mapping.wide->headers.end());
  }
  message.set_skip_unplaced(mapping.skip_unplaced);
  message.set_sheet(mapping.sheet);
  message.set_encoding(mapping.encoding);
  message.set_dates(static_cast<v1::Mapping::Dates>(mapping.date_order));
  message.set_decimal(static_cast<v1::Mapping::Decimal>(mapping.decimal));
  message.set_trust_ids(mapping.trust_ids);
  return message;
}

}  // namespace allot
