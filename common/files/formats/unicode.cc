#include "common/files/formats/unicode.h"

#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <cstdint>

#include "allot/base/error.h"

namespace allot {
namespace {

// Takes the first character off `text`. Negative for a bad byte.
UChar32 TakeFirst(std::string_view& text) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  const int length = static_cast<int>(std::min<std::size_t>(text.size(), U8_MAX_LENGTH));
  int taken = 0;
  UChar32 code = 0;
  U8_NEXT(bytes, taken, length, code);
  text.remove_prefix(taken);
  return code;
}

bool IsBlank(UChar32 code) {
  if (code < 0x80) return code == ' ' || (code >= '\t' && code <= '\r');
  return u_isUWhiteSpace(code) || u_charType(code) == U_FORMAT_CHAR;
}

icu::UnicodeString Normalized(std::string_view text, const icu::Normalizer2* (*form)(UErrorCode&)) {
  UErrorCode status = U_ZERO_ERROR;
  const icu::Normalizer2* normalizer = form(status);
  if (U_FAILURE(status)) Fail(Reason::kInternal, "ICU lacks its data: {}.", u_errorName(status));
  return normalizer->normalize(icu::UnicodeString::fromUTF8(text), status);
}

// The plain form of a lower-case character that Unicode does not decompose.
UChar32 Plain(UChar32 code) {
  constexpr std::u32string_view kMarked = U"øłđħı‘’ʼ“”−";
  constexpr std::u32string_view kPlain = U"oldhi'''\"\"-";
  if (const auto at = kMarked.find(code); at != kMarked.npos) return kPlain[at];
  if (code >= U'！' && code <= U'～') return code - U'！' + '!';
  if (u_charType(code) == U_DASH_PUNCTUATION) return '-';
  if (u_isdigit(code)) return '0' + u_charDigitValue(code);
  return IsBlank(code) ? ' ' : code;
}

std::string Without(std::string_view gaps, std::string_view text) {
  std::string kept;
  bool after_gap = false;
  for (const char c : text) {
    const bool gap = gaps.find(c) != gaps.npos;
    if (after_gap && IsDigit(c) && !kept.empty() && IsDigit(kept.back())) kept += ' ';
    if (!gap) kept += c;
    after_gap = gap;
  }
  return kept;
}

}  // namespace

bool IsDigits(std::string_view text) { return !text.empty() && std::ranges::all_of(text, IsDigit); }

bool IsAscii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
}

bool IsUtf8(std::string_view text) { return Utf8Length(text) == text.size(); }

std::size_t Utf8Length(std::string_view text) {
  for (std::string_view rest = text; !rest.empty();) {
    const std::size_t length = text.size() - rest.size();
    if (TakeFirst(rest) < 0) return length;
  }
  return text.size();
}

std::string_view Trimmed(std::string_view text) {
  for (std::string_view rest = text; !rest.empty() && IsBlank(TakeFirst(rest));) text = rest;
  while (!text.empty()) {
    std::size_t start = text.size() - 1;
    while (start > 0 && U8_IS_TRAIL(text[start])) --start;
    std::string_view last = text.substr(start);
    if (!IsBlank(TakeFirst(last)) || !last.empty()) break;
    text = text.substr(0, start);
  }
  return text;
}

std::string Composed(std::string_view text) {
  std::string composed;
  if (IsAscii(text) || !IsUtf8(text)) {
    composed = text;
  } else {
    Normalized(text, icu::Normalizer2::getNFCInstance)
        .findAndReplace(u"\u00A0", u" ")
        .toUTF8String(composed);
  }
  std::ranges::replace_if(
      composed, [](unsigned char c) { return c < ' ' && IsBlank(c); }, ' ');
  return composed;
}

std::string Lowered(std::string_view text) {
  std::string plain;
  if (IsAscii(text)) {
    for (const char c : text) plain += IsBlank(c) ? ' ' : c >= 'A' && c <= 'Z' ? c + 'a' - 'A' : c;
    return plain;
  }
  const icu::UnicodeString parts = Normalized(text, icu::Normalizer2::getNFDInstance).foldCase();
  icu::UnicodeString kept;
  for (int at = 0; at < parts.length(); at = parts.moveIndex32(at, 1)) {
    // The marks of other blocks are vowels and tones, which tell words apart.
    const UChar32 code = parts.char32At(at);
    if (ublock_getCode(code) != UBLOCK_COMBINING_DIACRITICAL_MARKS) kept.append(Plain(code));
  }
  return kept.toUTF8String(plain);
}

std::string Folded(std::string_view text) { return Without(" _", Lowered(text)); }

std::string Keyword(std::string_view text) {
  std::string folded = Folded(text);
  // Beside digits alone, punctuation is a sign or a decimal mark.
  if (std::ranges::none_of(folded, [](char c) { return c >= 'a' && c <= 'z'; })) return folded;
  // A dash at either end is a sign too: "IgG-" is not "IgG".
  return (folded.starts_with('-') ? "-" : "") + Without(" -.:/()[]#*?!'", folded) +
         (folded.ends_with('-') ? "-" : "");
}

int DisplayWidth(std::string_view text) {
  int width = 0;
  while (!text.empty()) {
    const UChar32 code = TakeFirst(text);
    if (U_GET_GC_MASK(code) & (U_GC_MN_MASK | U_GC_ME_MASK | U_GC_CF_MASK)) continue;
    const int kind = u_getIntPropertyValue(code, UCHAR_EAST_ASIAN_WIDTH);
    width += kind == U_EA_WIDE || kind == U_EA_FULLWIDTH ? 2 : 1;
  }
  return width;
}

}  // namespace allot
