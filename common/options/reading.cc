#include "common/options/reading.h"

#include <fmt/ranges.h>

#include <cmath>

#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/values.h"
#include "core/base/text.h"

namespace allot {
namespace {

using Pairs = std::vector<Mapping::Pair>;

// Either side may hold "=" itself, as ">=65" does, so the one that divides them is the first that
// follows no < or >.
Pairs PairsIn(const Arguments& arguments, const std::string& flag, std::string_view example) {
  Pairs pairs;
  for (const std::string_view text : arguments.All(flag)) {
    std::size_t at = text.find('=');
    while (at != text.npos && at > 0 && (text[at - 1] == '<' || text[at - 1] == '>')) {
      at = text.find('=', at + 1);
    }
    if (at == text.npos) {
      Invalid("{0}: {1} has no \"=\". Write it as in {0} {2}.", flag, Quoted(text), example);
    }
    pairs.push_back(
        {std::string(Trimmed(text.substr(0, at))), std::string(Trimmed(text.substr(at + 1)))});
  }
  return pairs;
}

// Runs `read`, and puts the flag's name in front of any error.
template <typename Read>
auto InFlag(const std::string& flag, Read read) try {
  return read();
} catch (const Error& error) {
  throw error.Between(flag + ": ");
}

std::vector<Mapping::Filter> FiltersIn(const Arguments& arguments) {
  std::vector<Mapping::Filter> filters;
  for (const std::string& text : arguments.All("--where"))
    filters.push_back(InFlag("--where", [&] { return ParseFilter(text); }));
  return filters;
}

std::vector<Mapping::Bands> BandsIn(const Arguments& arguments) {
  std::vector<Mapping::Bands> all;
  for (const Mapping::Pair& pair : PairsIn(arguments, "--bands", "age=0,18,65")) {
    Mapping::Bands& bands = all.emplace_back(Mapping::Bands{pair.left});
    for (const std::string& start : SplitAt(',', pair.right))
      bands.starts.push_back(PlainNumber(start).value_or(NAN));
    InFlag("--bands", [&] { CheckBands(bands); });
  }
  return all;
}

std::optional<Mapping::Wide> WideIn(const Arguments& arguments) {
  const Pairs pairs = PairsIn(arguments, "--wide", "sex=male,female");
  if (pairs.empty()) return std::nullopt;
  if (pairs.size() > 1) Invalid("--wide: a table can be wide in one way only. Give the flag once.");
  Mapping::Wide wide{pairs[0].left, SplitAt(',', pairs[0].right)};
  InFlag("--wide", [&] { CheckWide(wide); });
  return wide;
}

Mapping::DateOrder ParseDateOrder(const std::string& text) {
  if (text == "dmy") return Mapping::DateOrder::kDayFirst;
  if (text == "mdy") return Mapping::DateOrder::kMonthFirst;
  Invalid("{} is no order of dates. Give dmy or mdy.", Quoted(text));
}

Mapping::Decimal ParseDecimal(const std::string& text) {
  if (text == "point" || text == ".") return Mapping::Decimal::kPoint;
  if (text == "comma" || text == ",") return Mapping::Decimal::kComma;
  Invalid("{} is no decimal mark. Give point or comma.", Quoted(text));
}

Options SharedReadingOptions() {
  constexpr auto kRepeated = Option::Use::kRepeated;
  return {
      {"--column", "ROLE=HEADER", "Name a column: result=igg, id=plate,well, date=none", kRepeated},
      {"--value", "TEXT=MEANING",
       "Read a cell as an outcome, void, awaited or a category: 2=void, sex:1=male", kRepeated},
      {"--where", "HEADER=VALUE",
       "Read only the rows that pass; also with != < <= > >=", kRepeated},
      {"--bands", "COL=0,18,65", "Group a column's numbers into bands that start at these",
       kRepeated},
      {"--wide", "COL=A,B", "Read a column for each group: sex=male,female", kRepeated},
      {"--skip-unplaced", "", "Leave out the rows that have no category"},
      {"--sheet", "NAME", "The sheet of a workbook, by name or number"},
      {"--encoding", "NAME", "The code page of a file that is not Unicode: windows-1250"},
      {"--dates", "dmy|mdy", "The order of day and month in 01/02/2024"},
      {"--decimal", "point|comma", "The decimal mark in 1.204 and 1,204"}};
}

}  // namespace

Options ReadingOptions() {
  return SharedReadingOptions() +
         Options{{"--sum", "", "Add up the rows that have the same category"}};
}

Options SamplesOptions() {
  return SharedReadingOptions() +
         Options{
             {"--trust-ids", "", "Take ids as they stand, even if they look damaged or shared"}};
}

Options ResultsOptions() {
  return SamplesOptions() +
         Options{{"--cutoff", "X|LOW,HIGH",
                  "Readings from X up are positive; from LOW up to HIGH they are void"}};
}

Mapping MappingOf(const Arguments& arguments) {
  const Mapping unsaid;
  return {.columns = PairsIn(arguments, "--column", "result=igg"),
          .values = PairsIn(arguments, "--value", "2=negative"),
          .where = FiltersIn(arguments),
          .sheet = arguments.Text("--sheet"),
          .encoding = arguments.Text("--encoding"),
          .date_order = arguments.Parsed("--dates", ParseDateOrder).value_or(unsaid.date_order),
          .decimal = arguments.Parsed("--decimal", ParseDecimal).value_or(unsaid.decimal),
          .trust_ids = arguments.Has("--trust-ids"),
          .cutoff = arguments.Parsed("--cutoff", ParseCutoff),
          .bands = BandsIn(arguments),
          .wide = WideIn(arguments),
          .skip_unplaced = arguments.Has("--skip-unplaced"),
          .sum = arguments.Has("--sum")};
}

Table FlagsTable(const Mapping& mapping) {
  Table table{{"flag", "value"}};
  const auto add = [&](const char* flag, const std::string& value) {
    table.rows.push_back({flag, value});
  };
  const auto add_pairs = [&](const char* flag, const std::vector<Mapping::Pair>& pairs) {
    for (const auto& [left, right] : pairs) add(flag, fmt::format("{}={}", left, right));
  };
  add_pairs("column", mapping.columns);
  add_pairs("value", mapping.values);
  for (const Mapping::Filter& filter : mapping.where) add("where", FilterText(filter));
  if (!mapping.sheet.empty()) add("sheet", mapping.sheet);
  if (!mapping.encoding.empty()) add("encoding", mapping.encoding);
  if (mapping.date_order != Mapping::DateOrder::kUnknown) {
    add("dates", mapping.date_order == Mapping::DateOrder::kDayFirst ? "dmy" : "mdy");
  }
  if (mapping.decimal != Mapping::Decimal::kUnknown) {
    add("decimal", mapping.decimal == Mapping::Decimal::kPoint ? "point" : "comma");
  }
  if (mapping.trust_ids) add("trust-ids", "");
  if (const auto& cutoff = mapping.cutoff) {
    add("cutoff", cutoff->low == cutoff->high ? fmt::format("{}", cutoff->low)
                                              : fmt::format("{},{}", cutoff->low, cutoff->high));
  }
  for (const auto& [column, starts] : mapping.bands)
    add("bands", fmt::format("{}={}", column, fmt::join(starts, ",")));
  if (mapping.wide)
    add("wide", fmt::format("{}={}", mapping.wide->column, fmt::join(mapping.wide->headers, ",")));
  if (mapping.skip_unplaced) add("skip-unplaced", "");
  return table;
}

}  // namespace allot
