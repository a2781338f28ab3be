// allot upload
#include "allot/base/text.h"
#include "allot/cli/commands.h"
#include "allot/cli/output.h"
#include "allot/cli/server.h"
#include "allot/tables/results.h"
#include "allot/wire/names.h"
#include "allot/wire/results.h"
#include "allot/wire/study.h"

namespace allot {
namespace {

using Request = v1::UploadResultsRequest;

Request RequestOf(const Arguments& arguments) {
  Request request;
  request.set_parent(StudyName(StudyId(arguments)));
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

void Upload(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  Request request = RequestOf(arguments);
  const Input input = LoadInput(arguments.Text("FILE"));
  request.set_source(Printable(LastPart(input.name)));
  Client client = Connect(arguments);
  const Design design = DesignFrom(FetchStudy(client, arguments));
  const ResultsFile file = ReadResults(input, design);
  const v1::Upload upload =
      client.UploadResults(request, file.results.size(),
                           [&](std::size_t row) { return ToMessage(file.results[row], design); });

  const Table figures{
      {"added", "known", "corrected", "voids", "awaited"},
      {{upload.added(), upload.known(), upload.corrected(), upload.voids(), file.awaited}}};
  Print(format, upload, figures);
  Note(file.remarks);
  Note(upload.notes());
}

}  // namespace

Commands UploadCommands() {
  return {{"upload",
           "Send a file of results; sending it twice is safe",
           "allot upload be lab-week3.csv --site Namur",
           {StudyArgument(),
            {"FILE", "", "One row for each sample, or counts by category", Option::Use::kRequired},
            {"--site", "SITE", "The site, for rows that name none"},
            {"--batch", "ID", "The batch that these results settle (the site's oldest)"},
            {"--amend", "", "A result that differs from the stored one corrects it"},
            {"--new-counts", "", "The counts are new, even if equal ones came before"},
            {"--totals", "", "The counts are the site's running totals"},
            {"--dry-run", "", "Show what would happen, and store nothing"},
            RequestIdOption()},
           Upload}};
}

}  // namespace allot
