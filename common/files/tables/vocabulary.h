// The words that files use for columns, results, totals and notes. All are matched as whole cells
// or whole words, whatever their case and accents.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace allot::reading {

// Whether `word` is one of the words in `list`, which has a space between each two.
bool Among(std::string_view list, std::string_view word);

// The Lowered words of a header, without the punctuation between them.
std::vector<std::string> WordsOf(std::string_view header);

// The usual headers for a role, each as its Keyword, in ranks with the best first.
std::vector<std::vector<std::string>> UsualNames(std::string_view role);

// What a column is about, as far as its header shows.
enum class Topic {
  kAge,
  kSex,
  kTime,      // A year, a round or a date.
  kCoded,     // A group or a class, whose numbers are likely to be codes.
  kMember,    // Which person of a household a row is.
  kPersonal,  // A name, a date of birth or a patient's number, which must never be stored.
  kCycles,    // A PCR's Ct, of which less means more.
};
bool IsAbout(Topic topic, std::string_view header);

enum class Sense { kPositive, kNegative, kFailed, kAwaited };

// Only whole cells match, so "not detected" cannot pass for "detected".
std::optional<Sense> SenseOf(std::string_view text);

// "", "NA", "#N/A", "null", "---" and the like.
bool IsMissing(std::string_view text);

// Missing, or "unknown", "not stated" and the like.
bool IsUnknown(std::string_view text);

// "male", "F", "hommes" and the like.
bool IsSex(std::string_view text);

// "Total", "Grand total", "North subtotal" and the like.
bool IsTotal(std::string_view text);

// "All", "Overall" and the like, which name a total in some files and a category in others.
bool MayBeTotal(std::string_view text);

// Whether IsTotal or MayBeTotal, or the text has a word for a total in one of many other languages.
// Jumla is Swahili for "total" and a district of Nepal, so such a word counts only where the
// figures agree.
bool HintsAtTotal(std::string_view text);

// "Total", "Grand total" or "World": a label for all that the table counts, and never a subtotal.
bool IsGrandTotal(std::string_view text);

// 0, 999, "T" and the like, by which statistics offices often mark a total.
bool IsCodeForTotal(std::string_view text);

// A comment, a source or a page footer.
bool IsFootnote(std::string_view text);

// What a row under a header may say of its columns: a tag such as "#adm1+name", or a unit such as
// "persons", "(years)" or "IU/mL".
bool IsTagOrUnit(std::string_view text);

// Whether the last thing that a caption says is "%" or "percent", with or without brackets.
bool EndsInPercent(std::string_view caption);

// 1,000 for a caption such as "Population (thousands)", 1,000,000 for millions, and otherwise 1.
double MultipleNamedIn(std::string_view caption);

}  // namespace allot::reading
