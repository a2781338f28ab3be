#include "common/files/columns/date_column.h"

#include <algorithm>
#include <set>
#include <utility>

#include "common/files/formats/dates.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {

using Order = Mapping::DateOrder;

DateColumn::DateColumn(Sheet& sheet) : sheet_(sheet), column_(sheet.header().Find("date")) {
  if (column_) meanings_.emplace(sheet, *column_, "date");
}

std::optional<Date> DateColumn::Read(const Row& row) {
  if (!column_ || IsMissing(row[*column_])) return std::nullopt;
  if (const std::string_view text = row[*column_]; text != last_text_) {
    if (meanings_ && meanings_->SaysMissing(text)) return std::nullopt;
    const Date date = Parse(text);
    CheckPlausible(date);
    last_date_ = date;
    last_text_ = text;
    // A spreadsheet that expects the other order converts 01/02 wrongly, and leaves 13/02 as text.
    any_stored_ |= row.KindOf(*column_) == Row::Kind::kDate;
    any_typed_ |= text.find('/') != text.npos;
    if (any_stored_ && any_typed_) {
      sheet_.Note(
          "Some dates are text and some are the spreadsheet's own. Check that it has not "
          "swapped the day and month of those.");
    }
  }
  return last_date_;
}

Date DateColumn::Parse(std::string_view text) {
  const auto [day_first, month_first, year_first] = ReadDate(text);
  if (!day_first && !month_first) {
    if (std::ranges::none_of(text, IsDigit) && text.size() <= 4) {
      Invalid(
          {NameValue(text, kAwaitedName)},
          "{} is not a date. Write it as YYYY-MM-DD, or say that it is a code for a missing one.",
          Quoted(text));
    }
    Invalid({NameColumn("date", "none")},
            "{} is not a date. Write it as YYYY-MM-DD, or leave the dates out.", Quoted(text));
  }
  Order order = sheet_.mapping().date_order;
  if (order == Order::kUnknown && year_first) {
    Invalid(EitherDateOrder(),
            "{} could start or end with its year. If it starts with it, write the year in full. If "
            "not, say whether the day or the month comes first.",
            Quoted(text));
  }
  if (order == Order::kUnknown && day_first && month_first && day_first != month_first) {
    order = OrderShownByFile();
    if (order == Order::kUnknown) {
      // One example for all, so that a thousand such dates are one fault.
      if (doubt_.empty()) {
        doubt_ = fmt::format("{} could be {} or {}", Quoted(text), IsoDate(*day_first),
                             IsoDate(*month_first));
      }
      Invalid(EitherDateOrder(), "the date {}. Say whether the day or the month comes first.",
              doubt_);
    }
  }
  const bool by_day = order == Order::kUnknown ? day_first.has_value() : order == Order::kDayFirst;
  const std::optional<Date> date = by_day ? day_first : month_first;
  if (!date) {
    Invalid({Remedy::Set("dates", by_day ? "mdy" : "dmy")},
            "{} is not a date with the {} first. Correct it, or give the other order.",
            Quoted(text), by_day ? "day" : "month");
  }
  return *date;
}

void DateColumn::CheckPlausible(Date date) {
  const auto ahead = (std::chrono::sys_days{date} - today_).count();
  if (ahead > 366) {
    Invalid({NameColumn("date", "none")},
            "the date {} has not come yet. Correct it. If it is of another calendar, such as the "
            "Nepali, "
            "convert it, or leave the dates out.",
            IsoDate(date));
  }
  // It is already tomorrow in some time zones.
  if (ahead > 1)
    sheet_.Note("Some dates lie in the future. Check their year, and the order of day and month.");
  if (date == std::chrono::year(1900) / 1 / 1 || date == std::chrono::year(1970) / 1 / 1) {
    sheet_.Note(fmt::format("Kept the date {}, which some programs write for a missing one.",
                            IsoDate(date)));
    return;
  }
  constexpr std::chrono::years kLongestSurvey(20);
  first_year_ = std::min(first_year_, date.year());
  last_year_ = std::max(last_year_, date.year());
  if (last_year_ - first_year_ > kLongestSurvey && !std::exchange(span_noted_, true)) {
    sheet_.Note(fmt::format("There are dates in both {} and {}. Check for a mistyped year.",
                            static_cast<int>(first_year_), static_cast<int>(last_year_)));
  }
}

Order DateColumn::OrderShownByFile() {
  if (shown_) return *shown_;
  std::set<Order> orders;
  sheet_.LookAhead([&, column = column_.value_or(0)](const Row& row) {
    const DateReadings readings = ReadDate(row[column]);
    if (readings.day_first.has_value() == readings.month_first.has_value()) return;
    orders.insert(readings.day_first ? Order::kDayFirst : Order::kMonthFirst);
  });
  if (orders.size() != 1) return shown_.emplace(Order::kUnknown);
  sheet_.Note(fmt::format("Read dates with the {} first, as some of them can only be.",
                          orders.contains(Order::kDayFirst) ? "day" : "month"));
  return shown_.emplace(*orders.begin());
}

SiteColumn::SiteColumn(Sheet& sheet) : sheet_(sheet), column_(sheet.header().Find("site")) {
  if (column_) meanings_.emplace(sheet, *column_, "site");
}

std::string SiteColumn::Read(const Row& row) const {
  if (!column_ || !meanings_) return "";
  const std::string_view site = sheet_.selection().Detail(row, *column_);
  // CommCare's mark for an empty field. "NA" may well be a site's name.
  if (site.empty() || site == "---" || meanings_->SaysMissing(site)) return "";
  sheet_.CheckLegible(site);
  CheckName("site", site);
  return std::string(site);
}

}  // namespace allot::reading
