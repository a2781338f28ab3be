#include "common/files/formats/cells.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "allot/base/error.h"
#include "common/files/formats/dates.h"

namespace allot::reading {

void AddNumber(Row& row, int column, std::string_view stored, const NumberFormat& format,
               int days_ahead) {
  double number = 0;
  const auto [end, error] = std::from_chars(stored.data(), stored.data() + stored.size(), number);
  if (error != std::errc() || end != stored.data() + stored.size()) return row.Add(column, stored);
  if (format.date) {
    if (const auto date = DateOfSerial(number + days_ahead)) {
      return row.Add(column, IsoDate(*date), Row::Kind::kDate);
    }
  }
  // A titre typed as 1:40 is stored as a time, 0.069 of a day, and must not pass for that number.
  if (format.time && number >= 0 && number < 10'000) {
    const std::int64_t seconds = std::llround(number * 86'400);
    return row.Add(
        column, fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60));
  }
  std::string text;
  if (format.percent) {
    text = fmt::format("{:.15g}%", 100 * number);
  } else if (std::abs(number) >= 1e15) {
    text = fmt::format("{:.14E}", number);  // A spreadsheet has lost its last digits.
  } else if (number == std::floor(number)) {
    text = fmt::format("{:0{}}", static_cast<std::int64_t>(number), std::max(format.digits, 1));
  } else {
    text = fmt::format("{}", number);
  }
  row.Add(column, text, Row::Kind::kNumber);
}

void CopyBudget::Spend(std::uint64_t bytes) {
  if (bytes > left_) {
    Fail(Reason::kLimitExceeded,
         "the workbook's merged and repeated cells unpack past the limit. Save it as CSV.");
  }
  left_ -= bytes;
}

void MergedCells::Fill(Row& row, CopyBudget& budget) {
  std::erase_if(open_, [&](const auto& entry) { return entry.second.last_line < row.line; });
  if (!open_.empty()) {
    Row filled;
    filled.line = row.line;
    auto own = row.columns().begin();
    for (const auto& [column, merge] : open_) {
      for (; own != row.columns().end() && *own <= column; ++own) filled.Copy(*own, row, *own);
      budget.Spend(merge.cell.bytes());
      if (row[column].empty()) filled.Copy(column, merge.cell, 0, true);
    }
    for (; own != row.columns().end(); ++own) filled.Copy(*own, row, *own);
    row = std::move(filled);
  }
  for (const auto& [column, last_line] : starting_) {
    if (row[column].empty()) continue;
    Merge merge{last_line};
    merge.cell.Copy(0, row, column);
    open_.insert_or_assign(column, std::move(merge));
  }
  starting_.clear();
}

}  // namespace allot::reading
