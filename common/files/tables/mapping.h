#pragma once

#include <string>
#include <vector>

namespace allot {

// What a user can say about how to read a file. By default everything is worked out from the file,
// and whatever cannot be is refused with the flag that settles it.
struct Mapping {
  // LEFT=RIGHT, as typed in a flag.
  struct Pair {
    std::string left;
    std::string right;

    bool operator==(const Pair&) const = default;
  };

  enum class DateOrder { kUnknown, kDayFirst, kMonthFirst };
  enum class Decimal { kUnknown, kPoint, kComma };

  // --column result=igg. The id and the category may each be several headers, with commas between
  // them. "none" means that the file has no such column.
  std::vector<Pair> columns;
  // --value 2=negative. On the right is an outcome, "void", "awaited", or a category or part of
  // one.
  std::vector<Pair> values;
  // --where round=1. A row must pass for every column named, with any one of that column's values.
  std::vector<Pair> where;
  std::string sheet;     // --sheet: a name, or a number from 1.
  std::string encoding;  // --encoding: any name that ICU knows.
  DateOrder date_order = DateOrder::kUnknown;
  Decimal decimal = Decimal::kUnknown;
  bool trust_ids = false;  // Take ids that look mangled by a spreadsheet as they stand.

  bool operator==(const Mapping&) const = default;
};

// `kept`, except where `given` says otherwise.
Mapping Overlaid(Mapping kept, const Mapping& given);

}  // namespace allot
