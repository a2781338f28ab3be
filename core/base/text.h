// Users' text and numbers, as they appear in messages.
#pragma once

#include <string>
#include <string_view>

#include "allot/base/count.h"

namespace allot {

// `text` with bad UTF-8, control characters and direction overrides written as \xNN, so that it
// cannot act on a terminal or forge a log line.
std::string Printable(std::string_view text);

// Printable, cut short if long, in double quotes.
std::string Quoted(std::string_view text);

// Throws unless `name` is printable UTF-8, not blank, and within kMaxNameBytes.
// `what` is its role in the message: "category", "sample id".
void CheckName(std::string_view what, std::string_view name);

// 1234567 as "1,234,567".
std::string Grouped(Count number);

// "1 test", "2,000 tests". `plural` defaults to `singular` with an s.
std::string Counted(Count number, std::string_view singular, std::string_view plural = {});

// 0.028 as "2.80%", with more decimals where two would show fewer than two significant digits.
std::string Percent(double share);

}  // namespace allot
