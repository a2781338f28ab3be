#include "common/files/columns/reading_column.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/files/formats/unicode.h"
#include "common/files/tables/values.h"
#include "core/base/text.h"

namespace allot::reading {

using Decimal = Mapping::Decimal;

namespace {

struct Reading {
  enum class Bound { kExact, kBelow, kAtMost, kAbove, kAtLeast };

  Bound bound = Bound::kExact;
  std::string number;
  std::string unit;
  bool titre = false;
};

std::optional<Reading> SplitReading(std::string_view cell) {
  using Bound = Reading::Bound;
  constexpr auto kSigns =
      std::to_array<std::pair<std::string_view, Bound>>({{"<=", Bound::kAtMost},
                                                         {"=<", Bound::kAtMost},
                                                         {"≤", Bound::kAtMost},
                                                         {"<", Bound::kBelow},
                                                         {">=", Bound::kAtLeast},
                                                         {"≥", Bound::kAtLeast},
                                                         {">", Bound::kAbove}});
  const std::string lowered = Lowered(WithoutFootnoteMark(cell));
  std::string_view text = lowered;
  Reading reading;
  const auto* const sign =
      std::ranges::find_if(kSigns, [&](const auto& one) { return text.starts_with(one.first); });
  if (sign != kSigns.end()) {
    reading.bound = sign->second;
    text = Trimmed(text.substr(sign->first.size()));
  }
  if (const std::string_view rest = Trimmed(text.substr(text.starts_with('1') ? 1 : text.size()));
      rest.find_first_of(":/") == 0) {
    reading.titre = true;
    text = Trimmed(rest.substr(1));
    if (text.starts_with('0')) return std::nullopt;  // 1:05 is a time.
  }
  const std::size_t end = text.find_last_of("0123456789") + 1;
  reading.number = text.substr(0, end);
  reading.unit = Trimmed(text.substr(end));
  // A word after the number, as in "0.4 repeat", may change its meaning. A unit does not.
  const bool unit = reading.unit.empty() || reading.unit == "%" || IsTagOrUnit(reading.unit) ||
                    (reading.unit.find('/') != text.npos && reading.unit.find(' ') == text.npos);
  return unit && NumberIn(reading.number) ? std::optional(reading) : std::nullopt;
}

// Empty if the reading could lie on either side of the cut-off or of an end of its grey zone.
std::optional<Sense> SideOf(Reading::Bound bound, double value, const Mapping::Cutoff& cutoff) {
  using Bound = Reading::Bound;
  const bool open_below = bound == Bound::kBelow || bound == Bound::kAtMost;
  const bool open_above = bound == Bound::kAbove || bound == Bound::kAtLeast;
  if (!open_above && (value < cutoff.low || (bound == Bound::kBelow && value == cutoff.low)))
    return Sense::kNegative;
  if (!open_below && value >= cutoff.high) return Sense::kPositive;
  return bound == Bound::kExact ? std::optional(Sense::kFailed) : std::nullopt;
}

bool IsRunOfNines(std::string_view text) {
  const std::string key = ValueKey(text.substr(text.starts_with('-') ? 1 : 0));
  return !key.empty() && key.find_first_not_of('9') == key.npos;
}

}  // namespace

bool IsReading(std::string_view text) { return SplitReading(text).has_value(); }

ReadingColumn::ReadingColumn(Sheet& sheet, int column, Mapping::Cutoff cutoff)
    : sheet_(sheet),
      column_(column),
      cutoff_{AsShown(cutoff.low), AsShown(cutoff.high)},
      numbers_(sheet) {
  numbers_.Add(column, "result");
  if (IsAbout(Topic::kCycles, sheet.header().row()[column])) {
    Invalid(
        "the column {} seems to hold a PCR's cycles, of which fewer mean positive, but a reading "
        "at or above a cut-off is positive. Send a column of results, or rename it if it holds "
        "something else.",
        Quoted(sheet.header().row()[column]));
  }
}

Sense ReadingColumn::Judge(const Row& row) {
  const std::string_view text = row[column_];
  const Reading reading = SplitReading(text).value_or(Reading());
  used_ = true;
  if (unit_.empty()) unit_ = reading.unit;
  if (!reading.unit.empty() && Folded(reading.unit) != Folded(unit_)) {
    Invalid(
        "there are readings in {} and in {}, and one cut-off cannot serve both. Send them apart.",
        Quoted(unit_), Quoted(reading.unit));
  }
  const auto side = [&](Decimal decimal) {
    return SideOf(reading.bound, AsShown(ParseNumber(reading.number, decimal)), cutoff_);
  };
  Decimal decimal = Decimal::kUnknown;
  // Which mark 1.204 has matters only if its two meanings lie on different sides.
  if (DependsOnDecimal(reading.number) && side(Decimal::kPoint) != side(Decimal::kComma)) {
    const Decimal as_thousands =
        reading.number.find(',') == std::string::npos ? Decimal::kComma : Decimal::kPoint;
    decimal = reading.titre                               ? as_thousands
              : row.KindOf(column_) == Row::Kind::kNumber ? Decimal::kPoint
                                                          : numbers_.DecimalOf(reading.number);
  }
  const std::optional<Sense> sense = side(decimal);
  if (!sense) {
    Invalid({NameValue(text, "MEANING")},
            "the reading {} could lie on either side of the cut-off. Say what it means, such as "
            "negative or void.",
            Quoted(text));
  }
  CheckNotCode(text, *sense);
  return *sense;
}

void ReadingColumn::Finish() {
  const std::string header = Quoted(sheet_.header().row()[column_]);
  if (!used_) {
    sheet_.Note(fmt::format("Did not use the cut-off: there are no readings under {}. If another "
                            "column has them, name it.",
                            header),
                {NameColumn("result", "HEADER")});
  } else if (cutoff_.low == cutoff_.high) {
    sheet_.Note(
        fmt::format("Took readings under {} of {} or more as positive, and lower ones as negative.",
                    header, cutoff_.high));
  } else {
    sheet_.Note(
        fmt::format("Took readings under {} of {} or more as positive, those below {} as negative, "
                    "and those between as void.",
                    header, cutoff_.high, cutoff_.low));
  }
}

void ReadingColumn::CheckNotCode(std::string_view text, Sense sense) {
  if (ValueKey(text) == "1" && sense != Sense::kPositive && Survey().only_zero_and_one) {
    Invalid(
        {NameValue("1", "positive"), NameValue("1", sense == Sense::kFailed ? "void" : "negative")},
        "the results are all 0 or 1, so they may be codes and no readings. Say what 1 means.");
  }
  // 99 may be a reading, but not among others that are all far smaller.
  if (text.size() < 2 || !IsRunOfNines(text)) return;
  if (text.starts_with('-') || (ParseNumber(text) >= 99 &&
                                ParseNumber(text) > 5 * std::max(Survey().largest, cutoff_.high))) {
    Invalid({NameValue(text, kAwaitedName), NameValue(text, "MEANING")},
            "{} looks like a code for a missing reading. Say what it means.", Quoted(text));
  }
}

const ReadingColumn::Extent& ReadingColumn::Survey() {
  if (extent_) return *extent_;
  Extent extent;
  sheet_.LookAhead(
      [&](const Row& row) {
        const std::optional<Reading> reading = SplitReading(row[column_]);
        if (!reading || IsRunOfNines(row[column_])) return;
        extent.largest = std::max(extent.largest, ParseNumber(reading->number));
        extent.only_zero_and_one &= Among("0 1", ValueKey(row[column_]));
      },
      10'000);
  return extent_.emplace(extent);
}

}  // namespace allot::reading
