// The usual names for columns and results, each as its Keyword.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace allot::reading {

// A role's names in ranks, best first. A file that has two of the best rank present is ambiguous.
std::vector<std::vector<std::string>> UsualNames(std::string_view role);

enum class Sense { kPositive, kNegative, kFailed, kAwaited };

// Only whole cells match, so "not detected" cannot pass for "detected".
std::optional<Sense> SenseOf(std::string_view text);

// "", "NA", "#N/A", "null" and the like.
bool IsMissing(std::string_view text);

// "Total", "Grand total", "North subtotal" and the like.
bool IsTotal(std::string_view text);

// "All", "Overall" and the like, which name a total in some files and a category in others.
bool MayBeTotal(std::string_view text);

// A comment, a source or a page footer.
bool IsFootnote(std::string_view text);

}  // namespace allot::reading
