// What a user can say about how to read a file.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace allot {

// By default everything is worked out from the file, and whatever cannot be is refused with the
// remedy that settles it. The examples here are spelt as on the command line.
struct Mapping {
  // LEFT=RIGHT.
  struct Pair {
    std::string left;
    std::string right;

    bool operator==(const Pair&) const = default;
  };

  // A condition on the cells under one header. The tests of order take a number or an ISO date.
  struct Filter {
    enum class Test { kIs, kIsNot, kBelow, kAtMost, kAbove, kAtLeast };

    std::string header;
    std::string value;
    Test test = Test::kIs;

    bool operator==(const Filter&) const = default;
  };

  // A reading is negative below `low`, and positive at or above `high`. Between them is the grey
  // zone, which is void. A plain cut-off has the two equal.
  struct Cutoff {
    double low = 0;
    double high = 0;

    bool operator==(const Cutoff&) const = default;
  };

  // Groups the numbers in one of a category's columns. Each band runs from its start up to the next
  // start, and the last has no end: 0, 18 and 65 make 0-17, 18-64 and 65+.
  struct Bands {
    std::string column;
    std::vector<double> starts;

    bool operator==(const Bands&) const = default;
  };

  // Columns that each hold one group's figure. A row is read once for each of them, as if `column`
  // held that header. A header written FIRST..LAST stands for those two and all between.
  struct Wide {
    std::string column;
    std::vector<std::string> headers;

    bool operator==(const Wide&) const = default;
  };

  enum class DateOrder { kUnknown, kDayFirst, kMonthFirst };
  enum class Decimal { kUnknown, kPoint, kComma };

  // A role and its header: result=igg. The id and the category may each be several headers, with
  // commas between them. "none" means that the file has no such column.
  std::vector<Pair> columns;
  // A cell's text and its meaning: 2=negative, or sex:2=female for one column alone. The meaning is
  // an outcome, "void", "awaited", or a category or part of one.
  std::vector<Pair> values;
  // A row must pass them all, except that the kIs filters of one header are alternatives.
  std::vector<Filter> where;
  std::string sheet;     // A name, or a number from 1.
  std::string encoding;  // Any name that ICU knows.
  DateOrder date_order = DateOrder::kUnknown;
  Decimal decimal = Decimal::kUnknown;
  bool trust_ids = false;  // Take ids as they stand, even if they look damaged or wrongly shared.
  std::optional<Cutoff> cutoff;
  std::vector<Bands> bands;
  std::optional<Wide> wide;
  bool skip_unplaced = false;  // Leave out rows that have no category, which are otherwise refused.
  bool sum = false;            // Add up a population table's rows that have the same category.

  bool operator==(const Mapping&) const = default;
};

// `kept`, except where `given` says otherwise.
Mapping Overlaid(Mapping kept, const Mapping& given);

// The part of a study's mapping, which is for its results, that holds for its other files too.
Mapping CodesAndFormats(const Mapping& kept);

// Each throws if no file could be read with it.
void CheckFilter(const Mapping::Filter& filter);
void CheckCutoff(const Mapping::Cutoff& cutoff);
void CheckBands(const Mapping::Bands& bands);
void CheckWide(const Mapping::Wide& wide);

// Reads "round=1", "type!=control" or "age>=18". Throws if it is none of these.
Mapping::Filter ParseFilter(std::string_view text);
// The reverse.
std::string FilterText(const Mapping::Filter& filter);

// Reads "1.1", "0.8,1.1" or the titre "1:320". Throws unless it passes CheckCutoff.
Mapping::Cutoff ParseCutoff(std::string_view text);

}  // namespace allot
