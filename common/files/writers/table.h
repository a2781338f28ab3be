// Tables on their way out: to a file, a spreadsheet or a terminal.
#pragma once

#include <functional>
#include <ostream>
#include <string>
#include <variant>
#include <vector>

#include "allot/base/count.h"
#include "core/base/date.h"

namespace allot {

using Cell = std::variant<std::monostate, std::string, Count, double, Date>;

struct Table {
  std::vector<std::string> header;
  std::vector<std::vector<Cell>> rows;  // None is longer than the header.
};

// A table that may be too long to hold. `rows` hands each of them to its argument.
struct TableStream {
  using AddRow = std::function<void(const std::vector<Cell>&)>;

  std::string name;
  std::vector<std::string> header;
  std::function<void(const AddRow&)> rows;
};

// UTF-8 with LF line ends. Numbers keep every digit. Text that a spreadsheet would run as a formula
// gets an apostrophe in front, which the readers take off again.
std::string WriteCsv(const Table& table);
void WriteCsv(const TableStream& table, std::ostream& out);

enum class Align { kLeft, kRight };

// Columns padded to line up on a terminal, with all text made Printable. Past the end of `align`, a
// column is aligned right if it holds a number. Whole numbers are Grouped; others get six digits.
std::string WriteAligned(const Table& table, const std::vector<Align>& align = {});

}  // namespace allot
