// allot upload
#include <unistd.h>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "common/convert/file_upload.h"
#include "common/convert/json.h"
#include "common/convert/names.h"
#include "common/options/reading.h"
#include "core/base/text.h"

namespace allot {
namespace {

using Request = v1::UploadResultsRequest;

Request RequestOf(const Arguments& arguments) {
  Request request;

  request.set_site(NameIn(arguments, "--site"));
  if (arguments.Has("--batch")) {
    request.set_batch(BatchName(StudyId(arguments), SerialIn(arguments, "--batch")));
  }
  request.set_amend(arguments.Has("--amend"));
  if (arguments.Has("--new-counts") && arguments.Has("--totals")) {
    Invalid("counts cannot be both new and running totals. Keep --new-counts or --totals.");
  }
  if (arguments.Has("--new-counts")) request.set_counts(Request::COUNTS_NEW);
  if (arguments.Has("--totals")) request.set_counts(Request::COUNTS_RUNNING_TOTALS);
  request.set_request_id(NameIn(arguments, "--request-id"));
  request.set_validate_only(arguments.Has("--dry-run"));
  return request;
}

// On a terminal it rewrites one line; in a log it adds one for each quarter.
class UploadProgress {
 public:
  explicit UploadProgress(std::size_t rows) : rows_(rows), terminal_(isatty(STDERR_FILENO) != 0) {}
  ~UploadProgress() {
    if (terminal_ && shown_ >= 0) std::fputs("\r\x1B[K", stderr);
  }

  void Sending(std::size_t row) {
    constexpr std::size_t kLongUpload = 20'000;
    const int step = terminal_ ? 1 : 25;
    const int percent = static_cast<int>(100 * (row + 1) / rows_) / step * step;
    if (rows_ < kLongUpload || percent == shown_) return;
    shown_ = percent;
    fmt::print(stderr, "{}Sending {} rows: {}%{}{}", terminal_ ? "\r" : "", Grouped(rows_), percent,
               percent == 100 ? ", waiting for the server" : "", terminal_ ? "\x1B[K" : "\n");
  }

 private:
  std::size_t rows_;
  bool terminal_;
  int shown_ = -1;
};

v1::Upload Send(Client& client, Request request, const FileUpload& file) {
  file.Describe(request);
  UploadProgress progress(file.size());
  return client.UploadResults(std::move(request), file.size(), [&](std::size_t row) {
    progress.Sending(row);
    return file.Row(row);
  });
}

std::string SummaryText(const v1::Upload& upload, const FileUpload& file,
                        const std::string& study) {
  Table figures{{"", "", ""}};
  const auto add = [&](const std::string& label, Count count, const std::string& remark = "") {
    figures.rows.push_back({"  " + label, count, remark});
  };
  add("Added", upload.added());
  add("  of them void", upload.voids());
  add("Already known", upload.known());
  add("Corrected", upload.corrected());
  if (upload.retracted() > 0) add("Taken back", upload.retracted());
  add("Awaited", file.awaited());
  if (file.left_out() == 0) add("Left out", 0);
  for (const auto& [reason, rows] : file.remarks().left_out) {
    add("Left out", rows, (rows == 1 ? "row " : "rows ") + reason);
  }
  const std::string heading =
      upload.name().empty()
          ? fmt::format("Dry run of {} on study {}. Nothing was stored.", upload.source(), study)
          : fmt::format("Stored {} as upload {} of study {}.", upload.source(),
                        LastPart(upload.name()), study);
  return Printable(heading) + WriteAligned(figures);  // Its empty header ends the heading's line.
}

void Upload(const Arguments& arguments) try {
  const Format format = FormatOf(arguments);
  const Request request = RequestOf(arguments);
  const Mapping mapping = MappingOf(arguments);
  Client client = Connect(arguments);
  const v1::Study study = FetchStudy(client, arguments);
  const FileUpload file(LoadInput(arguments.Text("FILE")), study, mapping);
  const v1::Upload upload = Send(client, request, file);

  if (format == Format::kJson) {
    fmt::print("{}\n",
               ToJson(upload, 2, {{"awaited", file.awaited()}, {"left_out", file.left_out()}}));
  } else {
    Print(format, upload, file.Summary(upload), SummaryText(upload, file, StudyId(arguments)));
  }
  Note(format == Format::kTable ? Remarks{.notes = file.remarks().notes} : file.remarks());
  if (file.size() == 0) Note("The file holds no results.");
  Note(NotesOf(upload));
} catch (const Error& error) {
  // Other failures leave it open whether the server stored it, and say so themselves.
  if (error.reason() != Reason::kInvalidInput && error.reason() != Reason::kLimitExceeded &&
      error.reason() != Reason::kResultConflict) {
    throw;
  }
  throw error.Between("", "\nNothing was stored.");
}

}  // namespace

Commands UploadCommands() {
  return {{"upload", "Send a file of results; sending it twice is safe",
           "allot upload be lab-week3.csv --site Namur\n"
           "allot upload be lab.xlsx --column result=igg --where round=2 --dry-run",
           Options{StudyArgument(),
                   {"FILE", "", "CSV or xlsx, by sample or as counts; - is standard input",
                    Option::Use::kRequired},
                   {"--site", "SITE", "The site, for rows that name none"},
                   {"--batch", "ID", "The batch that these results settle (the site's oldest)"},
                   {"--amend", "", "A result that differs from the stored one corrects it"},
                   {"--new-counts", "", "The counts are new, even if equal ones came before"},
                   {"--totals", "", "The counts are the site's running totals"},
                   {"--dry-run", "", "Show what would happen, and store nothing"},
                   RequestIdOption()} +
               ReadingOptions() + Options{TrustIdsOption()},
           Upload}};
}

}  // namespace allot
