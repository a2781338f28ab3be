#include "common/files/writers/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/files/formats/formula.h"
#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot {
namespace {

std::string CsvField(const Cell& cell) {
  if (const auto* date = std::get_if<Date>(&cell)) return IsoDate(*date);
  if (const auto* count = std::get_if<Count>(&cell)) return std::to_string(*count);
  if (const auto* number = std::get_if<double>(&cell)) {
    return std::isfinite(*number) ? fmt::format("{}", *number) : "";
  }
  const auto* text = std::get_if<std::string>(&cell);
  if (text == nullptr) return "";
  std::string guarded = Guarded(*text);
  // Where the semicolon or the tab is the usual separator, a formula could start after one.
  if (guarded.find_first_of(",;\t\"\r\n") == guarded.npos) return guarded;
  std::string quoted = "\"";
  for (const char c : guarded) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string CsvLine(const std::vector<Cell>& row, std::size_t columns) {
  std::string line;
  for (std::size_t column = 0; column < columns; ++column) {
    if (column > 0) line += ',';
    if (column < row.size()) line += CsvField(row[column]);
  }
  return line + '\n';
}

std::string Shown(const Cell& cell) {
  if (const auto* date = std::get_if<Date>(&cell)) return IsoDate(*date);
  if (const auto* count = std::get_if<Count>(&cell)) return Grouped(*count);
  if (const auto* number = std::get_if<double>(&cell)) return fmt::format("{:.6g}", *number);
  if (const auto* text = std::get_if<std::string>(&cell)) return Printable(*text);
  return "";
}

bool HoldsNumber(const Table& table, std::size_t column) {
  return std::ranges::any_of(table.rows, [column](const std::vector<Cell>& row) {
    return column < row.size() && (std::holds_alternative<Count>(row[column]) ||
                                   std::holds_alternative<double>(row[column]));
  });
}

}  // namespace

std::string WriteCsv(const Table& table) {
  std::string csv = CsvLine({table.header.begin(), table.header.end()}, table.header.size());
  for (const std::vector<Cell>& row : table.rows) csv += CsvLine(row, table.header.size());
  return csv;
}

void WriteCsv(const TableStream& table, std::ostream& out) {
  // The header waits for the first row, so that nothing is written if the rows are refused.
  std::string header = WriteCsv(Table{table.header});
  table.rows([&](const std::vector<Cell>& row) {
    out << std::exchange(header, "") << CsvLine(row, table.header.size());
  });
  out << header;
}

std::string WriteAligned(const Table& table, const std::vector<Align>& align) {
  std::vector<std::string> lines(table.rows.size() + 1);
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    std::vector<std::string> texts = {Printable(table.header[column])};
    for (const auto& row : table.rows)
      texts.push_back(column < row.size() ? Shown(row[column]) : "");
    int width = 0;
    for (const std::string& text : texts) width = std::max(width, DisplayWidth(text));
    const bool right =
        column < align.size() ? align[column] == Align::kRight : HoldsNumber(table, column);
    for (std::size_t line = 0; line < lines.size(); ++line) {
      const std::string padding(width - DisplayWidth(texts[line]), ' ');
      lines[line] += (right ? padding + texts[line] : texts[line] + padding) + "  ";
    }
  }
  std::string text;
  for (const std::string& line : lines)
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  return text;
}

}  // namespace allot
