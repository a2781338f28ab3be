// Numbers as people type them. Each function throws an Error that quotes the text; the caller adds
// where it stood.
#pragma once

#include <optional>
#include <string_view>

#include "allot/base/count.h"
#include "common/files/tables/mapping.h"
#include "core/base/date.h"
#include "core/design/design.h"

namespace allot {

// A finite number: "0.5", "0,5", "1e-4", "1 204.5", "3%". `decimal` settles "1,204" and "1.204";
// where it is unknown, a point is a decimal point and a comma groups thousands.
double ParseNumber(std::string_view text, Mapping::Decimal decimal = Mapping::Decimal::kUnknown);

// A whole number, which may be negative: "8000", "8,000", "8e3".
Count ParseCount(std::string_view text, Mapping::Decimal decimal = Mapping::Decimal::kUnknown);

// "0.03" or "3%". The result has passed CheckTarget.
Target ParseMargin(std::string_view text, Mapping::Decimal decimal = Mapping::Decimal::kUnknown);

// As ParseNumber, but empty where that would throw.
std::optional<double> NumberIn(std::string_view text,
                               Mapping::Decimal decimal = Mapping::Decimal::kUnknown);

// A number as programs write it, with no grouping and a decimal point, or a date as YYYY-MM-DD.
std::optional<double> PlainNumber(std::string_view text);
std::optional<Date> PlainDate(std::string_view text);

// `value` to the 15 digits that a spreadsheet shows, for comparing it with a limit. Arithmetic
// leaves noise beyond those: 0.242 / 0.22 comes out just below 1.1. A whole number is not changed.
double AsShown(double value);

// `text` without the mark of a footnote at its end: the rest of "50100 p", "37¹", "12*" or "9 (e)".
std::string_view WithoutFootnoteMark(std::string_view text);

// A sum of money taken apart. The currency is empty if the text names none.
struct Price {
  std::string_view number;
  std::string_view currency;  // "$", "€", "KSh", "USD".
};
Price SplitPrice(std::string_view text);

// Works out a file's decimal mark from those of its numbers that can have only one, such as "2,5".
class DecimalEvidence {
 public:
  // Takes a cell of text. A bound, a currency, a unit or a footnote's mark may stand around its
  // number.
  void See(std::string_view text);
  // Unknown if no cell has shown a mark, or if both have been shown.
  Mapping::Decimal Shown() const;

 private:
  bool point_ = false;
  bool comma_ = false;
};

// Whether `text` is one number with a decimal point and another with a decimal comma.
bool DependsOnDecimal(std::string_view text);

}  // namespace allot
