// What the readers and writers need to know about UTF-8 text.
#pragma once

#include <string>
#include <string_view>

namespace allot {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

constexpr bool IsDigit(char c) { return c >= '0' && c <= '9'; }

// Whether `text` is one ASCII digit or more, and nothing else.
bool IsDigits(std::string_view text);

bool IsAscii(std::string_view text);
bool IsUtf8(std::string_view text);
// How many bytes at the start of `text` are valid UTF-8.
std::size_t Utf8Length(std::string_view text);

// Without the spaces and invisible characters at either end.
std::string_view Trimmed(std::string_view text);

// With accents joined to their letters (NFC), and a plain space for each tab, line break and
// no-break space, so that text that looks the same is the same.
std::string Composed(std::string_view text);

// In lower case, without accents, and with one kind each of space, dash, quote and digit.
std::string Lowered(std::string_view text);

// Lowered, and without spaces or underscores, except that "1 2" is not "12".
std::string Folded(std::string_view text);

// Folded, and without the punctuation between words, as in "Sample-ID" and "non-reactive".
std::string Keyword(std::string_view text);

// The number of terminal cells that printable text takes.
int DisplayWidth(std::string_view text);

}  // namespace allot
