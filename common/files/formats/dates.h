// Dates as people and programs write them.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/base/date.h"

namespace allot::reading {

// What a text means if days come before months, and if they come after. The two are equal where its
// spelling leaves no doubt, and both empty where it is no date. A time of day is dropped.
struct DateReadings {
  std::optional<Date> day_first;
  std::optional<Date> month_first;
  std::optional<Date> year_first;  // A third reading, of a text such as 20-11-30.
};

DateReadings ReadDate(std::string_view text);

// The day that a spreadsheet counts as `serial`, from March 1900 on.
std::optional<Date> DateOfSerial(double serial);
int SerialOf(Date date);

// The pairs of numbers that a spreadsheet may have turned into `text` by taking them for a date:
// 10-19 comes back as "19-Oct", "Oct-19" or "2020-10-19". Empty if it looks like no date.
std::vector<std::pair<int, int>> PairsBehindDate(std::string_view text);

}  // namespace allot::reading
