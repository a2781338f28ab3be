#include "common/files/formats/dates.h"

#include <unicode/dtfmtsym.h>
#include <unicode/locid.h>

#include <algorithm>
#include <map>
#include <string>

#include "common/files/formats/unicode.h"

namespace allot::reading {
namespace {

constexpr std::chrono::sys_days kSerialZero = std::chrono::year(1899) / 12 / 30;

using MonthNames = std::map<std::string, int, std::less<>>;

// Month names in the languages most used in surveys, and every way of cutting them to three letters
// or more. A spelling that two months share maps to 0.
MonthNames MakeMonthNames() {
  MonthNames months;
  for (const char* language : {"en", "fr", "es", "pt", "de", "nl", "it"}) {
    UErrorCode status = U_ZERO_ERROR;
    const icu::DateFormatSymbols symbols(icu::Locale(language), status);
    int count = 0;
    for (const icu::UnicodeString* names :
         {symbols.getMonths(count), symbols.getShortMonths(count)}) {
      for (int month = 1; month <= count; ++month) {
        std::string name;
        for (name = Keyword(names[month - 1].toUTF8String(name)); name.size() >= 3;
             name.pop_back()) {
          int& meaning = months.try_emplace(name, month).first->second;
          if (meaning != month) meaning = 0;
        }
      }
    }
  }
  months["mrz"] = 3;  // German Excel's own.
  return months;
}

int MonthNamed(std::string_view word) {
  static const MonthNames months = MakeMonthNames();
  const auto found = months.find(word);
  return found == months.end() ? 0 : found->second;
}

struct Number {
  int value;
  std::size_t digits;
};

struct Parts {
  std::vector<Number> numbers;
  int month = 0;  // If it was given by name.
  bool other_words = false;
  bool dashes = false;
};

std::string_view WithoutTime(std::string_view text) {
  std::size_t end = text.find(':');
  if (end == text.npos) return text;
  // SAS puts a colon before the time as well: 30NOV2020:14:00.
  std::size_t start = end;
  while (start > 0 && IsDigit(text[start - 1])) --start;
  if (end - start <= 2) end = start;
  if (end > 1 && text[end - 1] == 't' && IsDigit(text[end - 2])) --end;
  return text.substr(0, end);
}

std::optional<Parts> Split(std::string_view text) {
  const auto is_letter = [](char c) { return c >= 'a' && c <= 'z'; };
  Parts parts;
  for (auto at = text.begin(); at != text.end();) {
    const auto start = at;
    if (IsDigit(*at)) {
      at = std::find_if_not(at, text.end(), IsDigit);
      const std::string digits(start, at);
      if (digits.size() > 8) return std::nullopt;
      parts.numbers.push_back({std::stoi(digits), digits.size()});
    } else if (is_letter(*at)) {
      at = std::find_if_not(at, text.end(), is_letter);
      const int month = MonthNamed({start, at});
      if (month != 0 && parts.month != 0) return std::nullopt;
      if (month != 0) parts.month = month;
      parts.other_words |= month == 0;
    } else {
      parts.dashes |= *at++ == '-';
    }
  }
  return parts;
}

std::optional<Date> MakeDate(Number year, int month, int day) {
  if (year.digits == 2) year.value += year.value < 70 ? 2000 : 1900;
  if (year.value < 1900 || year.value > 2199 || month > 12 || day > 31) return std::nullopt;
  const Date date = std::chrono::year(year.value) / month / day;
  return date.ok() ? std::optional(date) : std::nullopt;
}

DateReadings Certain(std::optional<Date> date) { return {date, date}; }

// 20201130, or the serial 44165 with or without a fraction of a day.
std::optional<Date> ReadDigits(std::string_view text) {
  const std::string whole(text.substr(0, text.find_first_of(".,")));
  const std::string_view rest = Trimmed(text.substr(whole.size()));
  if (!IsDigits(whole) || !(rest.empty() || IsDigits(rest.substr(1)))) return std::nullopt;
  if (whole.size() != 5 && whole.size() != 8) return std::nullopt;
  const int number = std::stoi(whole);
  if (whole.size() == 8) return MakeDate({number / 10'000, 4}, number / 100 % 100, number % 100);
  // Stata and SAS count from 1960, and their days would pass for serials before 1990.
  constexpr int kSerialOf1990 = 32'874;
  return number >= kSerialOf1990 ? DateOfSerial(number) : std::nullopt;
}

}  // namespace

DateReadings ReadDate(std::string_view text) {
  const std::string lowered = Lowered(text);
  text = Trimmed(WithoutTime(lowered));
  if (const auto date = ReadDigits(text)) return Certain(date);
  const auto parts = Split(text);
  if (!parts) return {};
  const std::vector<Number>& n = parts->numbers;
  if (parts->month != 0) {
    if (n.size() != 2) return {};
    const int year = n[0].digits == 4 ? 0 : 1;
    return Certain(MakeDate(n[year], parts->month, n[1 - year].value));
  }
  if (n.size() != 3 || parts->other_words) return {};
  if (n[0].digits == 4) return Certain(MakeDate(n[0], n[1].value, n[2].value));
  const bool year_in_doubt = parts->dashes && n[0].digits == 2 && n[2].digits == 2;
  return {MakeDate(n[2], n[1].value, n[0].value), MakeDate(n[2], n[0].value, n[1].value),
          year_in_doubt ? MakeDate(n[0], n[1].value, n[2].value) : std::nullopt};
}

std::optional<Date> DateOfSerial(double serial) {
  // Spreadsheets take 1900 for a leap year, so the count is only sound from day 61.
  if (!(serial >= 61 && serial < 109'575)) return std::nullopt;

  // Midnight can be stored as a hair before it.
  return Date{kSerialZero + std::chrono::days{static_cast<int>(serial + 1e-8)}};
}

int SerialOf(Date date) {
  return static_cast<int>((std::chrono::sys_days{date} - kSerialZero).count());
}

std::vector<std::pair<int, int>> PairsBehindDate(std::string_view text) {
  std::vector<std::pair<int, int>> pairs;
  const auto parts = Split(Lowered(text));
  if (parts && parts->month != 0 && parts->numbers.size() == 1 && !parts->other_words) {
    pairs.emplace_back(parts->month, parts->numbers[0].value % 100);
  }
  const DateReadings readings = ReadDate(text);
  for (const auto& date : {readings.day_first, readings.month_first}) {
    if (!date) continue;
    const int month = static_cast<int>(static_cast<unsigned>(date->month()));
    const int day = static_cast<int>(static_cast<unsigned>(date->day()));
    pairs.emplace_back(month, day);
    if (day == 1) pairs.emplace_back(month, static_cast<int>(date->year()) % 100);
  }
  return pairs;
}

}  // namespace allot::reading
