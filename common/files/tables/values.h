// Numbers as people type them. Each function throws an Error that quotes the text; the caller adds
// where it stood.
#pragma once

#include <string_view>

#include "allot/base/count.h"
#include "common/files/tables/mapping.h"
#include "core/design/design.h"

namespace allot {

// A finite number: "0.5", "0,5", "1e-4", "1 204.5", "3%". `decimal` settles "1,204" and "1.204";
// where it is unknown, a point is a decimal point and a comma groups thousands.
double ParseNumber(std::string_view text, Mapping::Decimal decimal = Mapping::Decimal::kUnknown);

// A whole number, which may be negative: "8000", "8,000", "8e3".
Count ParseCount(std::string_view text, Mapping::Decimal decimal = Mapping::Decimal::kUnknown);

// "0.03" or "3%". The result has passed CheckTarget.
Target ParseMargin(std::string_view text, Mapping::Decimal decimal = Mapping::Decimal::kUnknown);

// The decimal mark that `text` must have been written with, if it is a number that shows it.
Mapping::Decimal DecimalShownBy(std::string_view text);

// Whether `text` is one number with a decimal point and another with a decimal comma.
bool DependsOnDecimal(std::string_view text);

}  // namespace allot
