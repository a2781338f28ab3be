#include "core/base/date.h"

#include <charconv>

#include "allot/base/error.h"
#include "core/base/text.h"

namespace allot {

Date ParseIsoDate(std::string_view text) {
  const auto number = [text](std::size_t at, std::size_t digits) {
    unsigned value = 0;
    std::from_chars(text.data() + at, text.data() + at + digits, value);
    return value;
  };
  if (text.size() == std::string_view("YYYY-MM-DD").size()) {
    const Date date = std::chrono::year(static_cast<int>(number(0, 4))) /
                      std::chrono::month(number(5, 2)) / std::chrono::day(number(8, 2));
    if (date.ok() && IsoDate(date) == text) return date;
  }
  Invalid("{} is not a date. Write it as YYYY-MM-DD.", Quoted(text));
}

std::string IsoDate(Date date) {
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
}

}  // namespace allot
