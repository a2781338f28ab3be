// Rows as every file format gives them.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace allot::reading {

// The cells of one row, by column from 0. Only those that hold something are kept, so a row costs
// what its content does.
class Row {
 public:
  // How a workbook stores a cell. Its numbers are written here with a decimal point, and its dates
  // as YYYY-MM-DD. Every cell of a text file is kText.
  enum class Kind : std::uint8_t { kText, kNumber, kDate };

  // Longer text is no name, number or date, so the rest of it is dropped.
  static constexpr std::size_t kLongestCell = 1000;

  std::uint32_t line = 0;  // From 1, as an editor or a spreadsheet counts.
  int part = 0;            // A line of a wide table gives several rows, numbered from 0.
  int fields = 0;          // In a text file, how many the line has, empty ones included.
  bool unsplit = false;    // Its only field looks like a whole row.

  // Adds a cell to the right of all the others. The text is Trimmed and Composed.
  void Add(int column, std::string_view text, Kind kind = Kind::kText);
  // The same, for a cell of another row. With `shared`, the two rows have that one cell between
  // them, as under a merged cell.
  void Copy(int column, const Row& from, int from_column, bool shared = false);
  void Clear();
  // Removes the cells from `column` on.
  void CutFrom(int column);
  // Marks every cell as shared.
  void Share();

  // Empty for a column that the row lacks. Valid until the row changes.
  std::string_view operator[](int column) const;
  Kind KindOf(int column) const;
  // Whether the cell is also an earlier row's. To add up such a number would count it twice.
  bool IsShared(int column) const;

  // The columns that hold something, from the left.
  const std::vector<int>& columns() const { return columns_; }
  // Roughly the memory that its cells take.
  std::size_t bytes() const { return text_.size() + 16 * columns_.size(); }

 private:
  struct Span {
    std::uint32_t start = 0;
    std::uint16_t size = 0;
    Kind kind = Kind::kText;
    bool shared = false;
  };

  Span SpanOf(int column) const;
  void Append(int column, std::string_view text, Kind kind, bool shared);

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
