#include "common/files/tables/values.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <string>

#include "allot/base/error.h"
#include "common/files/formats/dates.h"
#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot {
namespace {

using Decimal = Mapping::Decimal;

// The digits of "1,204", "1 204" or the Indian "12,34,567", if every group is as long as it should
// be. `other` is whichever of point and comma is not the decimal mark.
std::optional<std::string> Ungrouped(std::string_view text, char other) {
  const std::size_t first = text.find_first_not_of("0123456789");
  if (first == text.npos) return std::string(text);
  const char mark = text[first];
  if (mark != other && mark != ' ' && mark != '\'') return std::nullopt;
  if (first == 0 || first > 3 || text.front() == '0') return std::nullopt;
  std::string digits(text.substr(0, first));
  for (text.remove_prefix(first); !text.empty();) {
    const std::string_view group = text.substr(1, text.find(mark, 1) - 1);
    text.remove_prefix(group.size() + 1);
    const bool indian = mark == ',' && group.size() == 2 && !text.empty();
    if (!IsDigits(group) || (group.size() != 3 && !indian)) return std::nullopt;
    digits += group;
  }
  return digits;
}

std::optional<double> Read(std::string_view typed, Decimal decimal) {
  const std::string folded = Folded(typed);
  std::string_view text = folded;
  const bool percent = text.ends_with('%');
  if (percent) text.remove_suffix(1);
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  const std::string_view exponent = text.substr(std::min(text.find('e'), text.size()));
  text.remove_suffix(exponent.size());

  const std::size_t mark = text.find(decimal == Decimal::kComma ? ',' : '.');
  const std::string_view fraction = mark == text.npos ? "" : text.substr(mark + 1);
  const auto whole = Ungrouped(text.substr(0, mark), decimal == Decimal::kComma ? '.' : ',');
  if (!whole || (percent && !exponent.empty())) return std::nullopt;
  if (!std::ranges::all_of(fraction, IsDigit)) return std::nullopt;

  // Moving the point in the text gives "0.6%" the very same double as "0.006".
  const std::string plain = fmt::format("{}.{}{}", *whole, fraction, percent ? "e-2" : exponent);
  double value = 0;
  const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), value);
  if (error != std::errc() || end != plain.data() + plain.size()) return std::nullopt;
  return negative ? -value : value;
}

}  // namespace

std::optional<double> NumberIn(std::string_view text, Decimal decimal) {
  const auto value = Read(text, decimal);
  return !value && decimal == Decimal::kUnknown ? Read(text, Decimal::kComma) : value;
}

std::optional<double> PlainNumber(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool whole = error == std::errc() && end == text.data() + text.size();
  return whole && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

std::optional<Date> PlainDate(std::string_view text) {
  const std::optional<Date> date = reading::ReadDate(text).day_first;
  return date && IsoDate(*date) == text ? date : std::nullopt;
}

double AsShown(double value) {
  if (value == std::floor(value)) return value;
  return PlainNumber(fmt::format("{:.15g}", value)).value_or(value);
}

std::string_view WithoutFootnoteMark(std::string_view text) {
  if (text.empty() || IsDigit(text.back())) return text;
  const std::string_view whole = text;
  constexpr auto kSigns =
      std::to_array<std::string_view>({"*", "†", "‡", "⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷",
                                       "⁸", "⁹", "⁽", "⁾", "ᵃ", "ᵇ", "ᶜ", "ᵉ", "ᵖ", "ʳ"});
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view sign : kSigns) {
      if (text.ends_with(sign)) text = Trimmed(text.substr(0, text.size() - sign.size()));
    }
  }
  if (text.size() < whole.size()) return text.empty() ? whole : text;

  const std::size_t start = text.find_last_of(text.ends_with(')')   ? '('
                                              : text.ends_with(']') ? '['
                                                                    : ' ');
  if (start == text.npos || start == 0) return text;
  const std::string_view rest = Trimmed(text.substr(0, start));
  std::string mark = Lowered(text.substr(start + 1));
  const bool bracketed = text[start] != ' ';
  if (bracketed) mark.pop_back();
  // Eurostat's flags are letters. k and m are not among them, since they would mean thousands and
  // millions. Nor is b after a short number such as 1.2, where it would mean billions.
  const bool letters = mark.size() <= 3 && mark.find_first_not_of("abcdefinprsuz") == mark.npos;
  const bool flags = letters && (mark != "b" || bracketed || rest.size() > 3);
  return !mark.empty() && (flags || (bracketed && mark.size() == 1 && IsDigits(mark))) ? rest
                                                                                       : text;
}

Price SplitPrice(std::string_view text) {
  const std::size_t first = text.find_first_of("-0123456789");
  const std::size_t last = text.find_last_of("0123456789");
  if (last == text.npos) return {text};
  const bool fraction = first == 1 && (text[0] == '.' || text[0] == ',');
  const std::size_t start = fraction || text.substr(0, first).ends_with("$.") ? first - 1 : first;
  const std::string_view before = Trimmed(text.substr(0, start));
  const std::string_view after = Trimmed(text.substr(last + 1));
  const std::string_view currency = before.empty() ? after : before;
  // After a number, a letter or two may be a multiple, as in 5k or 2 mn.
  const bool multiple =
      before.empty() && IsAscii(after) && after.size() < 3 && after != "$" && after != "kr";
  if ((!before.empty() && !after.empty()) || multiple || currency.size() > 6 ||
      currency.find_first_of("<>~%+") != text.npos)
    return {text};
  return {text.substr(start, last + 1 - start), currency};
}

double ParseNumber(std::string_view text, Decimal decimal) {
  const auto value = NumberIn(text, decimal);
  if (!value) Invalid("{} is not a number. Write one such as 1200 or 0.25.", Quoted(text));
  return *value;
}

Count ParseCount(std::string_view text, Decimal decimal) {
  const double value = ParseNumber(text, decimal);
  if (decimal == Decimal::kUnknown && Trimmed(text).ends_with(".000") && DependsOnDecimal(text)) {
    Invalid("{} could be {} or {}. Write it without the point.", Quoted(text), value, 1000 * value);
  }
  if (value != std::floor(value) || text.find('%') != text.npos) {
    Invalid("{} is not a whole number. Write one such as 1200.", Quoted(text));
  }
  if (std::abs(value) > 0x1p53) {
    Fail(Reason::kLimitExceeded, "{} is past the limit of any count. Lower it.", Quoted(text));
  }
  return static_cast<Count>(value);
}

Target ParseMargin(std::string_view text, Decimal decimal) {
  const Target target{Target::Kind::kMargin, ParseNumber(text, decimal)};
  if (target.value >= 1 && text.find('%') != text.npos) {
    Invalid("the margin is {}. Give one below 100%, such as 3%.", Quoted(text));
  }
  CheckTarget(target);
  return target;
}

void DecimalEvidence::See(std::string_view text) {
  text = text.substr(0, text.find_last_of("0123456789") + 1);
  text.remove_prefix(std::min(text.find_first_of("0123456789"), text.size()));
  if (text.find_first_of(".,") == text.npos) return;
  const bool point = Read(text, Decimal::kPoint).has_value();
  const bool comma = Read(text, Decimal::kComma).has_value();
  point_ |= point && !comma;
  comma_ |= comma && !point;
}

Decimal DecimalEvidence::Shown() const {
  if (point_ == comma_) return Decimal::kUnknown;
  return point_ ? Decimal::kPoint : Decimal::kComma;
}

bool DependsOnDecimal(std::string_view text) {
  if (text.find_first_of(".,") == text.npos) return false;
  const auto point = Read(text, Decimal::kPoint);
  const auto comma = Read(text, Decimal::kComma);
  return point && comma && *point != *comma;
}

}  // namespace allot
