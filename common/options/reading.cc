#include "common/options/reading.h"

#include "common/files/formats/unicode.h"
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

}  // namespace

Options ReadingOptions() {
  constexpr auto kRepeated = Option::Use::kRepeated;
  return {
      {"--column", "ROLE=HEADER", "Name a column: result=igg, id=plate,well, date=none", kRepeated},
      {"--value", "TEXT=MEANING", "Read a cell as an outcome, void, awaited or a category",
       kRepeated},
      {"--where", "HEADER=VALUE", "Read only the rows that have this value", kRepeated},
      {"--sheet", "NAME", "The sheet of an xlsx file, by name or number"},
      {"--encoding", "NAME", "The code page of a file that is not Unicode: windows-1250"},
      {"--dates", "dmy|mdy", "The order of day and month in 01/02/2024"},
      {"--decimal", "point|comma", "The decimal mark in 1.204 and 1,204"}};
}

Option TrustIdsOption() {
  return {"--trust-ids", "", "Take ids that look damaged by a spreadsheet as they stand"};
}

Mapping MappingOf(const Arguments& arguments) {
  const Mapping unsaid;
  return {.columns = PairsIn(arguments, "--column", "result=igg"),
          .values = PairsIn(arguments, "--value", "2=negative"),
          .where = PairsIn(arguments, "--where", "round=1"),
          .sheet = arguments.Text("--sheet"),
          .encoding = arguments.Text("--encoding"),
          .date_order = arguments.Parsed("--dates", ParseDateOrder).value_or(unsaid.date_order),
          .decimal = arguments.Parsed("--decimal", ParseDecimal).value_or(unsaid.decimal),
          .trust_ids = arguments.Has("--trust-ids")};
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
  add_pairs("where", mapping.where);
  if (!mapping.sheet.empty()) add("sheet", mapping.sheet);
  if (!mapping.encoding.empty()) add("encoding", mapping.encoding);
  if (mapping.date_order != Mapping::DateOrder::kUnknown) {
    add("dates", mapping.date_order == Mapping::DateOrder::kDayFirst ? "dmy" : "mdy");
  }
  if (mapping.decimal != Mapping::Decimal::kUnknown) {
    add("decimal", mapping.decimal == Mapping::Decimal::kPoint ? "point" : "comma");
  }
  if (mapping.trust_ids) add("trust-ids", "");
  return table;
}

}  // namespace allot
