// allot uploads, and allot retract
#include <algorithm>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "common/convert/names.h"
#include "common/files/formats/lists.h"
#include "common/report/tables.h"
#include "core/base/text.h"

namespace allot {
namespace {

void ListUploads(const Arguments& arguments) {
  v1::ListUploadsRequest request;
  request.set_parent(StudyName(StudyId(arguments)));
  const v1::ListUploadsResponse list = Connect(arguments).ListUploads(request);
  // Programs rely on the names in CSV. People get the words of a receipt.
  Table shown = UploadsTable(list);
  std::ranges::replace(shown.header, std::string("corrected"), "amended");
  std::ranges::replace(shown.header, std::string("retracted_by"), "retracted by");
  Print(FormatOf(arguments), list, UploadsTable(list), WriteAligned(shown));
}

// `restored` is how many amended values have their earlier ones again.
std::string RetractionText(const v1::Upload& upload, Count restored, bool dry_run) {
  std::vector<std::string> parts;
  if (upload.retracted() > 0 || upload.withdrawn() + restored == 0) {
    parts.push_back(Counted(upload.retracted(), "result"));
  }
  if (upload.withdrawn() > 0) parts.push_back(Counted(upload.withdrawn(), "collection"));
  if (restored == 0) {
    return fmt::format("{} {}.\n", dry_run ? "Would retract" : "Retracted", Listed(parts));
  }
  return fmt::format("{} upload {}, which restores {}{}.\n", dry_run ? "Would undo" : "Undid",
                     LastPart(upload.retracts()), Counted(restored, "earlier value"),
                     parts.empty() ? "" : " and retracts " + Listed(parts));
}

void Retract(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  if (arguments.Has("ID") == arguments.Has("--upload")) {
    Invalid("give either sample ids or --upload. See `allot retract --help`.");
  }
  v1::RetractResultsRequest request;
  request.set_parent(StudyName(StudyId(arguments)));
  for (const std::string& id : arguments.All("ID")) {
    CheckName("sample id", id);
    request.add_ids(id);
  }
  if (arguments.Has("--upload")) {
    request.set_upload(UploadName(StudyId(arguments), SerialIn(arguments, "--upload")));
  }
  request.set_request_id(NameIn(arguments, "--request-id"));
  request.set_validate_only(arguments.Has("--dry-run"));
  const v1::Upload upload = Connect(arguments).RetractResults(request);

  const Count restored = upload.corrected() + upload.added();
  Print(format, upload,
        {{"retracted", "restored", "withdrawn"},
         {{upload.retracted(), restored, upload.withdrawn()}}},
        RetractionText(upload, restored, request.validate_only()));
}

}  // namespace

Commands RetractCommands() {
  return {{"uploads", "List a study's uploads", "allot uploads be", {StudyArgument()}, ListUploads},
          {"retract",
           "Take back samples, or a whole upload; the ledger keeps the record",
           "allot retract be A17 A18\nallot retract be --upload 4",
           {StudyArgument(),
            {"ID", "", "The samples' ids", Option::Use::kRepeated},
            {"--upload", "N", "The number of an upload, from `allot uploads`"},
            DryRunOption(),
            RequestIdOption()},
           Retract}};
}

}  // namespace allot
