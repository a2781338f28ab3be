// Rows as every file format gives them.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace allot::reading {

// Only the cells that hold something are kept, so a row costs what its content does.
class Row {
 public:
  // A spreadsheet's numbers are written with a decimal point, and its dates as YYYY-MM-DD.
  enum class Kind : std::uint8_t { kText, kNumber, kDate };

  // Longer text is no name, number or date, so the rest of it is dropped.
  static constexpr std::size_t kLongestCell = 1000;

  std::uint32_t line = 0;
  int fields = 0;        // In a text file, how many the line has, empty ones included.
  bool unsplit = false;  // Its only field looks like a whole row.

  // Columns must rise. The text is Trimmed and Composed.
  void Add(int column, std::string_view text, Kind kind = Kind::kText);
  void Clear();

  // Empty for a column that the row lacks.
  std::string_view operator[](int column) const;
  Kind KindOf(int column) const;

  // The columns that hold something, from the left.
  const std::vector<int>& columns() const { return columns_; }

 private:
  struct Span {
    std::uint32_t start;
    std::uint16_t size;
    Kind kind;
  };

  Span SpanOf(int column) const;

  std::vector<int> columns_;
  std::vector<Span> spans_;
  std::string text_;
};

// Reads the next row that is not blank, or returns false at the end. Throws if the file is damaged.
using RowReader = std::function<bool(Row&)>;

// A place where a file's table may be: one sheet, or the text as one separator splits it.
struct Grid {
  std::string sheet;                // Empty for text.
  bool hidden = false;              // For a sheet.
  char separator = 0;               // For text.
  std::function<RowReader()> open;  // From the top, as often as needed.
};

}  // namespace allot::reading
