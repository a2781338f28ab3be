#include "client/cli/output.h"

#include "client/cli/commands.h"
#include "common/convert/json.h"
#include "common/options/wording.h"
#include "core/base/text.h"

namespace allot {

Option FormatOption() { return {"--format", "table|csv|json", "How to print the result (table)"}; }

Format FormatOf(const Arguments& arguments) {
  const auto parse = [](const std::string& text) {
    if (text == "table") return Format::kTable;
    if (text == "csv") return Format::kCsv;
    if (text == "json") return Format::kJson;
    Invalid("{} is no format. Give table, csv or json.", Quoted(text));
  };
  return arguments.Parsed("--format", parse).value_or(Format::kTable);
}

void Print(Format format, const google::protobuf::Message& reply, const Table& data,
           const std::optional<std::string>& text) {
  if (format == Format::kJson) return fmt::print("{}\n", ToJson(reply, 2));
  if (format == Format::kCsv) return fmt::print("{}", WriteCsv(data));
  fmt::print("{}", text ? *text : WriteAligned(data));
}

void Note(const std::string& text) {
  std::fflush(stdout);
  fmt::print(stderr, "Note: {}\n", Printable(text));
}

void Note(const Notes& notes, const std::string& study) {
  for (const std::string& note : ForCommandLine(notes, study)) Note(note);
}

void Note(const Remarks& remarks) {
  Note(remarks.notes);
  for (const Remarks::LeftOut& left : remarks.left_out) {
    Note(fmt::format("Left out {} {}.", Counted(left.rows, "row"), left.reason));
  }
}

Cell PercentCell(bool known, double share) { return known ? Percent(share) : "-"; }

std::string WriteFigures(const Table& table) {
  std::vector<Align> align(table.header.size(), Align::kRight);
  align.front() = Align::kLeft;
  return WriteAligned(table, align);
}

}  // namespace allot
