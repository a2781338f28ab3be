// What xlsx and ods have in common: numbers with a format, and cells that are merged or repeated.
#pragma once

#include <cstdint>
#include <map>
#include <string_view>

#include "common/files/formats/row.h"

namespace allot::reading {

// The most columns that a sheet can have.
inline constexpr int kMaxColumns = 16'384;

// The text that stands for a formula whose value was never saved. If such a cell were left empty,
// it would pass for a result that is awaited.
inline constexpr std::string_view kUnsavedFormula = "=(formula with no saved value)";

// What a number format does to the meaning of a number.
struct NumberFormat {
  bool date = false;
  bool time = false;  // A time of day or a duration, with no date.
  bool percent = false;
  int digits = 0;  // "000000" pads with zeros to this many, which is how ids keep theirs.
};

// Adds a stored number to `row` as the sheet shows it, except that nothing is rounded or grouped.
// `days_ahead` is how many days after 1900's the workbook's calendar starts.
void AddNumber(Row& row, int column, std::string_view stored, const NumberFormat& format,
               int days_ahead = 0);

// Bounds the copies of cells that one pass over a sheet makes, since a few bytes can ask for
// billions of them.
class CopyBudget {
 public:
  // Raises the budget for cells that are written out in the file.
  void Earn(std::size_t bytes) { left_ += 32 * bytes; }
  // Charges the budget for copies. Throws once there is not enough left.
  void Spend(std::uint64_t bytes);

 private:
  std::uint64_t left_ = std::uint64_t{16} << 20;
};

// Fills cells that are merged over several rows down into each of those rows.
class MergedCells {
 public:
  // The cell in `column` of the row that is filled next reaches down to `last_line`.
  void Start(int column, std::uint32_t last_line) { starting_[column] = last_line; }

  // Gives `row` the cells that reach down to it, each marked as shared. Takes rows in their order.
  void Fill(Row& row, CopyBudget& budget);

 private:
  struct Merge {
    std::uint32_t last_line;
    Row cell;
  };

  std::map<int, std::uint32_t> starting_;
  std::map<int, Merge> open_;
};

}  // namespace allot::reading
