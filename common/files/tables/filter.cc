#include "common/files/tables/filter.h"

#include <algorithm>
#include <cmath>

#include "common/files/formats/dates.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/bands.h"
#include "common/files/tables/values.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {

using Test = Mapping::Filter::Test;

std::string ValueKey(std::string_view text) {
  const bool point_zero = text.ends_with(".0") || text.ends_with(",0");
  if (point_zero && IsDigits(text.substr(0, text.size() - 2))) text.remove_suffix(2);
  return Folded(text);
}

Filter::Filter(Mapping::Filter stated, const Header& header, const Mapping& mapping, char separator,
               AllRows all_rows)
    : stated_(std::move(stated)),
      key_(ValueKey(stated_.value)),
      order_(mapping.date_order),
      separator_(separator),
      all_rows_(std::move(all_rows)) {
  CheckFilter(stated_);
  // In urgent!=yes, the mark belongs to the header if the file has one so spelt.
  if (stated_.test == Test::kIsNot && header.Exactly(stated_.header + '!')) {
    stated_ = {stated_.header + '!', stated_.value};
  } else if (picks() && stated_.header.ends_with('!') && !header.Exactly(stated_.header)) {
    stated_.header.pop_back();
    stated_.test = Test::kIsNot;
  }
  column_ = header.Named(stated_.header);
  if (mapping.decimal != Mapping::Decimal::kUnknown) decimal_ = mapping.decimal;
  if (picks() || stated_.test == Test::kIsNot) return;
  const std::optional<Date> date = PlainDate(stated_.value);
  dates_ = date.has_value();
  limit_ = date ? SerialOf(*date) : AsShown(PlainNumber(stated_.value).value_or(0));
}

Filter::Verdict Filter::Judge(std::string_view cell, Row::Kind kind) const {
  if (!limit_) return Equals(cell) == picks() ? Verdict::kPasses : Verdict::kFails;
  if (IsUnknown(cell)) return Verdict::kBlank;
  const std::set<bool> answers = dates_ ? DateAnswers(cell) : NumberAnswers(cell, kind);
  if (answers.size() != 1) return Verdict::kUnclear;
  return answers.contains(true) ? Verdict::kPasses : Verdict::kFails;
}

Error Filter::WhyUnclear(std::string_view cell) const {
  Remedies remedies = {DropRows(stated_.header, cell)};
  if (dates_ && DateAnswers(cell).size() > 1) {
    remedies = EitherDateOrder();
  } else if (DependsOnDecimal(cell)) {
    remedies = EitherDecimalMark();
  }
  return {Reason::kInvalidInput,
          fmt::format("it is not clear whether {} passes the filter {}. Correct it, say how to "
                      "read it, or leave such rows out.",
                      Quoted(cell), Quoted(FilterText(stated_))),
          remedies};
}

void Filter::Remark(Notes& notes) const {
  if (limit_) return;
  if (matched_.empty()) {
    const bool list = stated_.value.find(',') != std::string::npos;
    notes.Add(fmt::format(
        "No row has {} under {}. {}", Quoted(stated_.value), Quoted(stated_.header),
        list ? "A filter takes one value, so give one for each." : "Check the filter's spelling."));
  } else if (matched_.size() > 1 && !std::ranges::all_of(matched_, IsAscii)) {
    notes.Add(fmt::format("The filter took {} as the same.",
                          ListedInQuotes({matched_.begin(), matched_.end()})));
  }
}

bool Filter::Equals(std::string_view cell) const {
  if (ValueKey(cell) != key_) return false;
  if (matched_.size() < 4) matched_.emplace(cell);
  return true;
}

bool Filter::Holds(double value) const {
  const double limit = limit_.value_or(0);
  if (value == limit) return stated_.test == Test::kAtMost || stated_.test == Test::kAtLeast;
  return (value < limit) == (stated_.test == Test::kBelow || stated_.test == Test::kAtMost);
}

// Whether the comparison holds, for every way of reading the cell as a date.
std::set<bool> Filter::DateAnswers(std::string_view cell) const {
  std::set<bool> answers;
  const DateReadings date = ReadDate(cell);
  if (date.day_first && order_ != Mapping::DateOrder::kMonthFirst)
    answers.insert(Holds(SerialOf(*date.day_first)));
  if (date.month_first && order_ != Mapping::DateOrder::kDayFirst)
    answers.insert(Holds(SerialOf(*date.month_first)));
  if (date.year_first && order_ == Mapping::DateOrder::kUnknown)
    answers.insert(Holds(SerialOf(*date.year_first)));
  return answers;
}

// Whether the comparison holds, for every way of reading the cell as a number or a band.
std::set<bool> Filter::NumberAnswers(std::string_view cell, Row::Kind kind) const {
  std::set<bool> answers;
  // 35% is compared as the 35 that it shows.
  if (cell.ends_with('%')) cell.remove_suffix(1);
  Mapping::Decimal known = Mapping::Decimal::kUnknown;
  if (DependsOnDecimal(cell))
    known = kind == Row::Kind::kNumber ? Mapping::Decimal::kPoint : DecimalOfText();
  for (const auto decimal : {Mapping::Decimal::kPoint, Mapping::Decimal::kComma}) {
    const std::optional<double> number = NumberIn(cell, decimal);
    if (number && (known == Mapping::Decimal::kUnknown || decimal == known))
      answers.insert(Holds(AsShown(*number)));
  }
  if (!answers.empty()) return answers;
  // "0-17" holds 17.9, but nobody who asks for ages up to 17 means to split it.
  if (const auto band = ParseBand(cell)) {
    const double top = band->last < band->end ? band->last : std::nextafter(band->end, 0);
    answers = {Holds(band->low), Holds(top)};
  }
  return answers;
}

// The decimal mark of the column's text: as stated, or as its other numbers show, or as the
// separator suggests.
Mapping::Decimal Filter::DecimalOfText() const {
  if (decimal_) return *decimal_;
  DecimalEvidence evidence;
  all_rows_([&](const Row& row) {
    if (row.KindOf(column_) == Row::Kind::kText) evidence.See(row[column_]);
  });
  // Where the comma is the decimal mark, spreadsheets separate with semicolons.
  const bool point = evidence.Shown() == Mapping::Decimal::kUnknown && separator_ != ';';
  return decimal_.emplace(point ? Mapping::Decimal::kPoint : evidence.Shown());
}

}  // namespace allot::reading
