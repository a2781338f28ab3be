// What the values of headers mean. Their words are compared without regard to case.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace allot::http {

// For ASCII letters, whatever the locale.
std::string Lowered(std::string_view text);

// The first item of a header, in lower case and without its parameters: "text/csv" for
// "Text/CSV ; charset=utf-8".
std::string FirstWord(std::string_view header);

// How much a list such as Accept wants `word`, which is in lower case: from 0, for not at all, to
// 1. None if the list does not name it. "gzip;q=0.5, br" gives 0.5 for gzip and 1 for br.
std::optional<double> Preference(std::string_view header, std::string_view word);

// Cuts off what comes before the first `mark` of `text`, and returns it. The mark goes too.
std::string_view CutAt(char mark, std::string_view& text);

}  // namespace allot::http
