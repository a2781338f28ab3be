#include "common/files/columns/number_columns.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/files/formats/unicode.h"
#include "common/files/tables/values.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {

using Decimal = Mapping::Decimal;

std::optional<int> NumberColumns::Find(const std::string& role) {
  const auto column = sheet_.header().Find(role);
  if (column) Add(*column, role);
  return column;
}

void NumberColumns::Add(int column, const std::string& role) {
  columns_.try_emplace(column, sheet_, column, role);
  const Header& header = sheet_.header();
  if (header.row()[column].find('%') != std::string_view::npos ||
      EndsInPercent(header.Caption(column)))
    in_percent_.insert(column);
}

std::optional<int> NumberColumns::FindCountBesideIds() {
  const Header& header = sheet_.header();
  return header.IsMapped("count") || header.AnyOf({"count"}) ? Find("count") : std::nullopt;
}

bool NumberColumns::IsEmpty(const Row& row, std::optional<int> column) const {
  return !column || IsMissing(row[*column]) || columns_.at(*column).SaysMissing(row[*column]);
}

template <typename Parse>
auto NumberColumns::Read(const Row& row, std::optional<int> column, Kind kind, Parse parse) {
  using Value = std::optional<decltype(parse("", Decimal::kUnknown))>;
  if (!column || IsEmpty(row, column)) return Value();
  const std::string_view name = sheet_.header().row()[*column];
  try {
    if (row.IsShared(*column) && (kind == Kind::kTests || kind == Kind::kPeople)) {
      Invalid(
          "one number stands for several rows or groups, so it would be counted more than once. "
          "Give each its own, or leave the column out.");
    }
    if (kind == Kind::kPeople &&
        row[*column].find_first_not_of("-:.x ") == std::string_view::npos) {
      Invalid({DropRows(name, row[*column])},
              "{} is not a number. Fill it in, or leave such rows out.", Quoted(row[*column]));
    }
    std::string text(Bare(row[*column], kind));
    if (in_percent_.contains(*column) && !text.ends_with('%')) text += '%';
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
  return Read(row, column, Kind::kPeople, [&](std::string_view text, Decimal decimal) {
    if (text.ends_with('%')) Invalid("{} is a share. Call the column \"weight\".", Quoted(text));
    const double multiple = MultipleOf(column.value_or(0));
    // Rounded, since 52.3 times a thousand is not quite 52,300.
    return multiple == 1 ? ParseNumber(text, decimal)
                         : std::round(multiple * ParseNumber(text, decimal));
  });
}

std::optional<double> NumberColumns::Money(const Row& row, std::optional<int> column) {
  return Read(row, column, Kind::kMoney, ParseNumber);
}

std::optional<double> NumberColumns::Number(const Row& row, std::optional<int> column) {
  return Read(row, column, Kind::kAny, ParseNumber);
}

std::optional<Target> NumberColumns::Margin(const Row& row, std::optional<int> column) {
  return Read(row, column, Kind::kAny, ParseMargin);
}

double NumberColumns::Figure(const Row& row, std::optional<int> column) {
  if (!column || row.IsShared(*column)) return 0;
  const std::string_view text = WithoutFootnoteMark(row[*column]);
  Decimal decimal =
      row.KindOf(*column) == Row::Kind::kNumber ? Decimal::kPoint : sheet_.mapping().decimal;
  if (decimal == Decimal::kUnknown && DependsOnDecimal(text)) decimal = ShownByFile();
  if (decimal == Decimal::kUnknown && DependsOnDecimal(text) && sheet_.separator() == ';')
    decimal = Decimal::kComma;
  return std::max(NumberIn(text, decimal).value_or(0), 0.0);
}

std::string_view NumberColumns::Bare(std::string_view text, Kind kind) {
  const std::string_view unmarked = WithoutFootnoteMark(text);
  if (unmarked != text && NumberIn(unmarked)) {
    if (!std::exchange(mark_noted_, true)) {
      sheet_.Note(
          fmt::format("Dropped the marks of footnotes from numbers, as in {}. See what they say.",
                      Quoted(text)));
    }
    return unmarked;
  }
  const Price price = kind == Kind::kMoney ? SplitPrice(text) : Price{text};
  if (price.currency.empty() || !NumberIn(price.number)) return text;
  if (currency_.empty()) currency_ = price.currency;
  if (Keyword(currency_) != Keyword(price.currency)) {
    Invalid("there are costs in {} and in {}. Give them all in one currency.", Quoted(currency_),
            Quoted(price.currency));
  }
  return price.number;
}

double NumberColumns::MultipleOf(int column) {
  if (multiple_) return *multiple_;
  const std::string_view caption = sheet_.header().Caption(column);
  const double multiple = multiple_.emplace(MultipleNamedIn(caption));
  if (multiple > 1) {
    sheet_.Note(fmt::format("Multiplied the populations by {}, as {} says.",
                            Grouped(static_cast<Count>(multiple)), Quoted(caption)));
    return multiple;
  }
  for (const Row& title : sheet_.titles()) {
    const auto names_one = [&](int cell) { return MultipleNamedIn(title[cell]) > 1; };
    if (std::ranges::none_of(title.columns(), names_one)) continue;
    sheet_.Note(
        fmt::format("Line {} speaks of thousands or millions, but the populations were read as "
                    "they stand. If they are in thousands, put \"(thousands)\" in their header.",
                    title.line));
  }
  return multiple;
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
  const bool whole = kind == Kind::kTests || kind == Kind::kPeople;
  if (!whole && !comma && separator != ';') return Decimal::kPoint;
  if ((whole && usual_thousands) || (kind == Kind::kTests && !text.ends_with("000"))) {
    sheet_.Note(
        fmt::format("Took the {} in numbers to mark thousands. If it is the decimal mark, say so.",
                    comma ? "comma" : "point"),
        {Remedy::Set("decimal", comma ? "comma" : "point")});
    return as_thousands;
  }
  Invalid(EitherDecimalMark(), "{} could be {} or {}. Say which is the decimal mark.", Quoted(text),
          ParseNumber(text, Decimal::kPoint), ParseNumber(text, Decimal::kComma));
}

Decimal NumberColumns::ShownByFile() {
  if (shown_) return *shown_;
  DecimalEvidence evidence;
  sheet_.LookAhead([&](const Row& row) {
    for (const auto& [column, meanings] : columns_) {
      if (row.KindOf(column) == Row::Kind::kText) evidence.See(row[column]);
    }
  });
  return shown_.emplace(evidence.Shown());
}

}  // namespace allot::reading
