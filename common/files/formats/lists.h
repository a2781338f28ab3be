// Lists as they are typed, and as they are shown in messages.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace allot {

// The items of "a, b", Trimmed.
std::vector<std::string> SplitAt(char separator, std::string_view text);

// "a, b and c". A long list ends in "and 12 more".
std::string Listed(const std::vector<std::string>& items);

// The same, with each item Quoted.
std::string ListedInQuotes(const std::vector<std::string>& items);

}  // namespace allot
