// When and where a sample was taken.
#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "common/files/tables/meanings.h"
#include "common/files/tables/sheet.h"
#include "core/base/date.h"

namespace allot::reading {

// Reads a file's dates. 01/02/2024 is read as the mapping says, or as the file's other dates show,
// or not at all.
class DateColumn {
 public:
  explicit DateColumn(Sheet& sheet);

  std::optional<int> column() const { return column_; }

  // Empty if the file has no dates, or the row's is missing. Throws if it is no date, is in doubt,
  // or lies more than a year ahead, as those of other calendars do.
  std::optional<Date> Read(const Row& row);

 private:
  Date Parse(std::string_view text);
  void CheckPlausible(Date date);
  Mapping::DateOrder OrderShownByFile();

  Sheet& sheet_;
  std::optional<int> column_;
  std::optional<Meanings> meanings_;
  std::chrono::sys_days today_ =
      std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now());
  std::optional<Mapping::DateOrder> shown_;  // By the file's dates, once they have been looked at.
  bool any_stored_ = false;                  // Some date is a spreadsheet's own.
  bool any_typed_ = false;                   // Some date is text with slashes.
  std::string doubt_;                        // The first date that could be two, in words.
  std::chrono::year first_year_ = std::chrono::year::max();
  std::chrono::year last_year_ = std::chrono::year::min();
  bool span_noted_ = false;
  std::string last_text_;
  Date last_date_{};
};

class SiteColumn {
 public:
  explicit SiteColumn(Sheet& sheet);

  std::optional<int> column() const { return column_; }

  // Empty if the file has no sites, or the row's is missing. Throws if it is no sound name.
  std::string Read(const Row& row) const;

 private:
  Sheet& sheet_;
  std::optional<int> column_;
  std::optional<Meanings> meanings_;
};

}  // namespace allot::reading
