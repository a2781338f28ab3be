// Keeps text in a CSV file from running as a spreadsheet's formula, and undoes that exactly.
#pragma once

#include <string>
#include <string_view>

namespace allot {

// `text`, with an apostrophe in front if a spreadsheet would run it or Unguarded would change it.
std::string Guarded(std::string_view text);

// `text` without the apostrophe or the ="..." that marks it as text for a spreadsheet.
std::string_view Unguarded(std::string_view text);

}  // namespace allot
