// allot upload
#include <unistd.h>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/receipt_text.h"
#include "client/cli/server.h"
#include "common/convert/file_upload.h"
#include "common/options/reading.h"
#include "core/base/text.h"

namespace allot {
namespace {

using Request = v1::UploadResultsRequest;

Request RequestOf(const Arguments& arguments) {
  auto request = RequestToSend<Request>(arguments);
  if (arguments.Has("--new-counts") && arguments.Has("--totals")) {
    Invalid("counts cannot be both new and running totals. Keep --new-counts or --totals.");
  }
  if (arguments.Has("--new-counts")) request.set_counts(Request::COUNTS_NEW);
  if (arguments.Has("--totals")) request.set_counts(Request::COUNTS_RUNNING_TOTALS);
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

void Upload(const Arguments& arguments) try {
  const Format format = FormatOf(arguments);
  const Request request = RequestOf(arguments);
  const Mapping mapping = MappingOf(arguments);
  Client client = Connect(arguments);
  const v1::Study study = FetchStudy(client, arguments);
  const FileUpload file(LoadInput(arguments.Text("FILE")), study, mapping);
  const v1::Upload upload = Send(client, request, file);

  PrintReceipt(format, upload, StudyId(arguments), file.Summary(upload),
               {{"Added", upload.added()}, {"  of them void", upload.voids()}}, file.remarks(),
               file.awaited());
  if (request.validate_only() && format == Format::kTable && file.size() > 0) {
    fmt::print("\nThe first rows were understood as:\n{}", WriteAligned(file.FirstRows()));
  }
  if (file.size() == 0) Note("The file holds no results.");
  Note(NotesOf(upload));
} catch (const Error& error) {
  throw WithNothingStored(error);
}

}  // namespace

Commands UploadCommands() {
  return {
      {"upload", "Send a file of results; sending it twice is safe",
       "allot upload be lab-week3.csv --site Namur\n"
       "allot upload be lab.xlsx --column result=igg --where round=2 --dry-run",
       Options{StudyArgument(),
               {"FILE", "", "CSV, xlsx or ods, by sample or as counts; - is standard input",
                Option::Use::kRequired},
               {"--site", "SITE", "The site, for rows that name none"},
               {"--batch", "ID", "The batch that these results settle (the site's oldest)"},
               {"--amend", "", "Replace stored results that differ, and restore retracted ones"},
               {"--new-counts", "", "The counts are new, even if equal ones came before"},
               {"--totals", "", "The counts are the site's running totals"},
               DryRunOption(),
               RequestIdOption()} +
           ResultsOptions(),
       Upload}};
}

}  // namespace allot
