#include "common/files/columns/number_columns.h"

#include <set>

#include "common/files/tables/values.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {

using Decimal = Mapping::Decimal;

std::optional<int> NumberColumns::Find(const std::string& role) {
  const auto column = sheet_.header().Find(role);
  if (column) columns_.push_back(*column);
  return column;
}

template <typename Parse>
auto NumberColumns::Read(const Row& row, std::optional<int> column, Kind kind, Parse parse) {
  using Value = std::optional<decltype(parse("", Decimal::kUnknown))>;
  if (!column || IsMissing(row[*column])) return Value();
  const std::string_view name = sheet_.header().row()[*column];
  std::string text(row[*column]);
  if (name.find('%') != name.npos && !text.ends_with('%')) text += '%';
  try {
    const bool stored_as_number = row.KindOf(*column) == Row::Kind::kNumber;
    return Value(parse(text, stored_as_number ? Decimal::kPoint : DecimalOf(text, kind)));
  } catch (const Error& error) {
    throw error.Between(fmt::format("under {}, ", Quoted(name)));
  }
}

std::optional<Count> NumberColumns::Tests(const Row& row, std::optional<int> column) {
  return Read(row, column, Kind::kTests, [](std::string_view text, Decimal decimal) {
    const Count count = ParseCount(text, decimal);
    CheckTests("count", count, 0);
    return count;
  });
}

std::optional<double> NumberColumns::People(const Row& row, std::optional<int> column) {
  return Read(row, column, Kind::kPeople, [](std::string_view text, Decimal decimal) {
    if (text.ends_with('%')) Invalid("{} is a share. Call the column \"weight\".", Quoted(text));
    return ParseNumber(text, decimal);
  });
}

std::optional<double> NumberColumns::Number(const Row& row, std::optional<int> column) {
  return Read(row, column, Kind::kAny, ParseNumber);
}

std::optional<Target> NumberColumns::Margin(const Row& row, std::optional<int> column) {
  return Read(row, column, Kind::kAny, ParseMargin);
}

Decimal NumberColumns::DecimalOf(std::string_view text, Kind kind) {
  if (sheet_.mapping().decimal != Decimal::kUnknown) return sheet_.mapping().decimal;
  if (!DependsOnDecimal(text)) return Decimal::kUnknown;
  const bool comma = text.find(',') != text.npos;
  const Decimal as_fraction = comma ? Decimal::kComma : Decimal::kPoint;
  const Decimal as_thousands = comma ? Decimal::kPoint : Decimal::kComma;
  if (text.ends_with('%')) return as_fraction;
  if (const Decimal shown = ShownByFile(); shown != Decimal::kUnknown) return shown;

  // Where the comma is the decimal mark, spreadsheets separate with semicolons.
  const char separator = sheet_.separator();
  const bool usual_thousands = comma ? separator != ';' : separator == ';';
  if (kind == Kind::kAny && !comma && separator != ';') return Decimal::kPoint;
  if ((kind != Kind::kAny && usual_thousands) || (kind == Kind::kTests && !text.ends_with("000"))) {
    sheet_.Note(
        fmt::format("Took the {} in numbers to mark thousands. If it is the decimal mark, say so.",
                    comma ? "comma" : "point"),
        {Remedy::Set("decimal", comma ? "comma" : "point")});
    return as_thousands;
  }
  Invalid({Remedy::Set("decimal", "point"), Remedy::Set("decimal", "comma")},
          "{} could be {} or {}. Say which is the decimal mark.", Quoted(text),
          ParseNumber(text, Decimal::kPoint), ParseNumber(text, Decimal::kComma));
}

Decimal NumberColumns::ShownByFile() {
  if (shown_) return *shown_;
  std::set<Decimal> marks;
  sheet_.LookAhead([&](const Row& row) {
    for (const int column : columns_) {
      const std::string_view text = row[column];
      if (row.KindOf(column) == Row::Kind::kText && text.find_first_of(".,") != text.npos) {
        marks.insert(DecimalShownBy(text));
      }
    }
  });
  marks.erase(Decimal::kUnknown);
  return shown_.emplace(marks.size() == 1 ? *marks.begin() : Decimal::kUnknown);
}

}  // namespace allot::reading
