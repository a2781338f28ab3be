#include "common/convert/file_upload.h"

#include <algorithm>

#include "allot/base/limits.h"
#include "common/convert/mapping.h"
#include "common/convert/names.h"
#include "common/convert/results.h"
#include "common/convert/study.h"
#include "common/files/formats/unicode.h"
#include "core/base/text.h"

namespace allot {
namespace {

std::string Understood(std::string_view meaning, const std::string& written) {
  if (written.empty() || Folded(written) == Folded(meaning)) return std::string(meaning);
  return fmt::format("{} (from {})", meaning, written);
}

void DropEmptyColumns(Table& table) {
  for (std::size_t column = table.header.size(); column-- > 0;) {
    const auto empty = [column](const std::vector<Cell>& row) { return row[column] == Cell(""); };
    if (!std::ranges::all_of(table.rows, empty)) continue;
    table.header.erase(table.header.begin() + column);
    for (std::vector<Cell>& row : table.rows) row.erase(row.begin() + column);
  }
}

}  // namespace

std::string LabelOf(const Input& input) {
  const std::string name = Printable(Trimmed(LastPart(input.name))).substr(0, kMaxNameBytes);
  return name.substr(0, Utf8Length(name));
}

FileUpload::FileUpload(const Input& input, const v1::Study& study, const Mapping& mapping)
    : study_(study.name()),
      source_(LabelOf(input)),
      design_(DesignFrom(study)),
      file_(ReadResults(input, design_, mapping, MappingFrom(study.mapping(), design_))),
      trust_ids_(mapping.trust_ids || study.mapping().trust_ids()),
      skip_unplaced_(mapping.skip_unplaced || study.mapping().skip_unplaced()) {}

void FileUpload::Describe(v1::UploadResultsRequest& request) const {
  request.set_parent(study_);
  request.set_source(source_);
  request.set_trust_ids(trust_ids_);
  request.set_skip_unplaced(skip_unplaced_);
}

v1::Result FileUpload::Row(std::size_t index) const {
  return ToMessage(file_.results[index], design_);
}

Count FileUpload::left_out() const {
  Count rows = 0;
  for (const Remarks::LeftOut& left : file_.remarks.left_out) rows += left.rows;
  return rows;
}

Table FileUpload::FirstRows() const {
  constexpr std::size_t kMostRows = 10;
  Table table{{"line", "id", "category", "result", "count", "date", "site", "cluster", "weight"}};
  for (const Result& result : file_.results) {
    const auto written =
        std::ranges::find(file_.first_rows, result.line, &ResultsFile::Written::line);
    if (written == file_.first_rows.end() || table.rows.size() == kMostRows) break;
    const std::string_view outcome =
        result.outcome == kVoid ? kVoidName : design_.outcomes[result.outcome];
    table.rows.push_back(
        {Count{result.line}, result.id,
         result.category == kUnplaced
             ? ""
             : Understood(design_.categories[result.category].name, written->category),
         Understood(outcome, written->result), result.id.empty() ? Cell(result.count) : Cell(""),
         result.date ? IsoDate(*result.date) : "", result.site, result.cluster,
         result.weight != 0 ? Cell(result.weight) : Cell("")});
  }
  DropEmptyColumns(table);
  return table;
}

Table FileUpload::Summary(const v1::Upload& reply) const {
  return {{"added", "known", "corrected", "retracted", "voids", "awaited", "left_out", "skipped"},
          {{reply.added(), reply.known(), reply.corrected(), reply.retracted(), reply.voids(),
            awaited(), left_out(), reply.skipped()}}};
}

}  // namespace allot
