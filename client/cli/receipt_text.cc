#include "client/cli/receipt_text.h"

#include "common/convert/json.h"
#include "common/convert/names.h"
#include "core/base/text.h"

namespace allot {
namespace {

std::string ReceiptText(const v1::Upload& upload, const std::string& study,
                        const LabelledCounts& added, const Remarks& remarks,
                        std::optional<Count> awaited) {
  Table figures{{"", "", ""}};
  const auto add = [&](const std::string& label, Count count, const std::string& remark = "") {
    figures.rows.push_back({"  " + label, count, remark});
  };
  for (const auto& [label, count] : added) add(label, count);
  if (upload.restored() > 0) add("  of them restored", upload.restored(), "after a retraction");
  add("Already known", upload.known());
  add("Amended", upload.corrected());
  if (upload.retracted() > 0) add("Taken back", upload.retracted());
  if (upload.skipped() > 0) add("Skipped", upload.skipped(), "see below");
  if (awaited) add("Awaited", *awaited);
  if (remarks.left_out.empty()) add("Left out", 0);
  for (const auto& [reason, rows] : remarks.left_out) {
    add("Left out", rows, (rows == 1 ? "row " : "rows ") + reason);
  }
  const std::string heading =
      upload.name().empty()
          ? fmt::format("Dry run of {} on study {}. Nothing was stored.", upload.source(), study)
          : fmt::format("Stored {} as upload {} of study {}.", upload.source(),
                        LastPart(upload.name()), study);
  return Printable(heading) + WriteAligned(figures);  // Its empty header ends the heading's line.
}

}  // namespace

Count RowsLeftOut(const Remarks& remarks) {
  Count rows = 0;
  for (const Remarks::LeftOut& left : remarks.left_out) rows += left.rows;
  return rows;
}

void PrintReceipt(Format format, const v1::Upload& upload, const std::string& study,
                  const Table& data, const LabelledCounts& added, const Remarks& remarks,
                  std::optional<Count> awaited) {
  if (format == Format::kJson) {
    std::map<std::string, std::int64_t> more = {{"left_out", RowsLeftOut(remarks)}};
    if (awaited) more["awaited"] = *awaited;
    fmt::print("{}\n", ToJson(upload, 2, more));
  } else {
    Print(format, upload, data, ReceiptText(upload, study, added, remarks, awaited));
  }
  Note(format == Format::kTable ? Remarks{.notes = remarks.notes} : remarks);
}

Error WithNothingStored(const Error& error) {
  const bool refused = error.reason() == Reason::kInvalidInput ||
                       error.reason() == Reason::kLimitExceeded ||
                       error.reason() == Reason::kResultConflict;
  return refused ? error.Between("", "\nNothing was stored.") : error;
}

}  // namespace allot
