#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace allot {

using Date = std::chrono::year_month_day;

// Reads YYYY-MM-DD. Throws on anything else, and on a day that the calendar lacks.
Date ParseIsoDate(std::string_view text);

std::string IsoDate(Date date);

}  // namespace allot
