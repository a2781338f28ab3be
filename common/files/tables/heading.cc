#include "common/files/tables/heading.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <set>

#include "common/files/formats/unicode.h"
#include "common/files/tables/values.h"
#include "common/files/tables/vocabulary.h"

namespace allot::reading {
namespace {

// The text of the nearest cell at or to the left of `column`.
std::string_view Over(const Row& upper, int column) {
  const auto after = std::ranges::upper_bound(upper.columns(), column);
  return after == upper.columns().begin() ? "" : upper[*std::prev(after)];
}

std::set<int> ColumnsOfEither(const Row& one, const Row& other) {
  std::set<int> columns(one.columns().begin(), one.columns().end());
  columns.insert(other.columns().begin(), other.columns().end());
  return columns;
}

// Of all numbers, only a year or an age names a column.
bool MayNameColumn(std::string_view text) {
  const std::optional<double> number = NumberIn(text);
  if (!number)
    return IsSex(text) || text == "n" || text == "N" || !SenseOf(text) ||
           Among("positive negative pos neg", Keyword(text));
  return IsDigits(text) && (*number <= 120 || (*number >= 1900 && *number <= 2100));
}

}  // namespace

bool Subdivides(const Row& upper, const Row& lower) {
  if (upper.columns().size() < 2 || lower.line != upper.line + 1) return false;
  std::map<std::string_view, int> parts;
  for (const int column : lower.columns()) {
    const std::string_view text = lower[column];
    if (text == upper[column]) continue;
    if (!MayNameColumn(text)) return false;
    parts[Over(upper, column)] += IsTagOrUnit(text) && !upper[column].empty() ? 2 : 1;
  }
  const auto under_nothing = [&](int column) {
    return upper[column].empty() || (column > 0 && upper[column] == upper[column - 1]);
  };
  return std::ranges::any_of(lower.columns(), under_nothing) &&
         std::ranges::all_of(
             parts, [](const auto& entry) { return entry.first.empty() || entry.second > 1; }) &&
         parts.size() > parts.count("");
}

bool MayGroup(const Row& upper, const Row& lower) {
  return lower.line == upper.line + 1 && upper.columns().back() > lower.columns().front() &&
         upper.columns().back() <= lower.columns().back();
}

Heading Stacked(const Row& upper, const Row& lower) {
  std::multiset<std::string> lower_names;
  for (const int column : lower.columns()) lower_names.insert(Keyword(lower[column]));
  Heading heading{.aliases = std::vector<Row>(3), .rows = {upper, lower}};
  heading.names.line = upper.line;
  heading.names.fields = std::max(upper.fields, lower.fields);
  for (const int column : ColumnsOfEither(upper, lower)) {
    const std::string_view own = lower[column];
    const std::string_view over = Over(upper, column);
    const std::string both = own == over ? std::string(own) : fmt::format("{} {}", over, own);
    const bool alone = !own.empty() && lower_names.count(Keyword(own)) == 1;
    const bool unit = own.starts_with('(') && IsTagOrUnit(own);
    heading.names.Add(column, unit ? over : alone ? own : both);
    heading.captions.Add(column, both);
    heading.aliases[0].Add(column, own);
    heading.aliases[1].Add(column, over);
    heading.aliases[2].Add(column, both);
  }
  return heading;
}

bool TakeUnits(const Row& row, Heading& heading) {
  // IN, NO and CO may be places, and "no" a result.
  const auto unit = [&](int column) {
    const std::string_view text = row[column];
    if (text == heading.rows.back()[column]) return true;  // Merged with the header above it.
    if (text == "-") return true;                          // The column has no unit.
    const bool word = std::isalpha(static_cast<unsigned char>(text[0])) != 0;
    return IsTagOrUnit(text) && !(word && text.size() < 3) && !IsDigits(text);
  };
  const std::vector<int>& named = heading.names.columns();
  const bool label_alone = row.columns().back() <= named.front();
  if (named.size() < 2 || label_alone || !std::ranges::all_of(row.columns(), unit)) return false;
  Row captions;
  for (const int column : ColumnsOfEither(heading.captions, row)) {
    captions.Add(column, fmt::format("{} {}", heading.captions[column], row[column]));
  }
  heading.captions = std::move(captions);
  heading.rows.push_back(row);
  return true;
}

void NameLeadingColumns(const Row& first, Heading& heading) {
  Row names = heading.names;
  names.CutFrom(0);
  for (const int column : first.columns()) {
    if (column >= std::min(heading.names.columns().front(), 26)) break;
    names.Add(column, fmt::format("column {:c}", 'A' + column));
  }
  for (const int column : heading.names.columns()) names.Copy(column, heading.names, column);
  heading.names = std::move(names);
}

}  // namespace allot::reading
