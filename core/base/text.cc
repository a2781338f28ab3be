#include "core/base/text.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "allot/base/error.h"
#include "allot/base/limits.h"

namespace allot {
namespace {

bool IsPrintable(char32_t code) {
  const bool control = code < 0x20 || (code >= 0x7F && code <= 0x9F);
  const bool layout = (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return !control && !layout && !surrogate && code <= 0x10FFFF;
}

// The length of the printable UTF-8 character that starts `text`, or 0 if none does.
std::size_t PrintableLength(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return IsPrintable(lead) ? 1 : 0;
  const std::size_t length = std::countl_one(lead);
  if (length < 2 || length > 4 || length > text.size()) return 0;
  char32_t code = lead & (0x7FU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xC0) != 0x80) return 0;
    code = code << 6 | (byte & 0x3F);
  }
  constexpr std::array<char32_t, 5> kSmallestOfLength = {0, 0, 0x80, 0x800, 0x10000};
  return code >= kSmallestOfLength[length] && IsPrintable(code) ? length : 0;
}

}  // namespace

std::string Printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::size_t length = PrintableLength(text);
    if (length == 0) shown += fmt::format("\\x{:02X}", static_cast<unsigned char>(text.front()));
    shown += text.substr(0, length);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return shown;
}

std::string Quoted(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  if (text.size() <= kLongest) return '"' + Printable(text) + '"';
  std::size_t cut = kLongest;
  while (cut > 0 && (text[cut] & 0xC0) == 0x80) --cut;
  return '"' + Printable(text.substr(0, cut)) + "...\"";
}

void CheckName(std::string_view what, std::string_view name) {
  if (name.find_first_not_of(' ') == std::string_view::npos) {
    Invalid("the {} is empty. Fill it in.", what);
  }
  if (name.size() > kMaxNameBytes) {
    Fail(Reason::kLimitExceeded, "the {} {} is past the limit of {} bytes. Shorten it.", what,
         Quoted(name), kMaxNameBytes);
  }
  if (Printable(name) != name) {
    Invalid("the {} {} holds a control character or is not UTF-8. Retype it.", what, Quoted(name));
  }
}

std::string Grouped(Count number) {
  std::string text = std::to_string(number);
  const int first_digit = number < 0 ? 1 : 0;
  for (int at = static_cast<int>(text.size()) - 3; at > first_digit; at -= 3) text.insert(at, ",");
  return text;
}

std::string Counted(Count number, std::string_view singular, std::string_view plural) {
  if (number == 1) return fmt::format("1 {}", singular);
  if (plural.empty()) return fmt::format("{} {}s", Grouped(number), singular);
  return fmt::format("{} {}", Grouped(number), plural);
}

std::string Percent(double share) {
  const double percent = 100 * share;
  int decimals = 2;
  while (decimals < 6 && percent >= 5e-7 && percent < std::pow(10, 1 - decimals)) ++decimals;
  return fmt::format("{:.{}f}%", percent, decimals);
}

}  // namespace allot
