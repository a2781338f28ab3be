// allot collect
#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/receipt_text.h"
#include "client/cli/server.h"
#include "common/convert/file_collections.h"
#include "common/options/reading.h"

namespace allot {
namespace {

Table CollectionFigures(const v1::Upload& upload, Count left_out) {
  return {
      {"collected", "refused", "absent", "ineligible", "known", "corrected", "skipped", "left_out"},
      {{upload.collected(), upload.refused(), upload.absent(), upload.ineligible(), upload.known(),
        upload.corrected(), upload.skipped(), left_out}}};
}

void Collect(const Arguments& arguments) try {
  const Format format = FormatOf(arguments);
  auto request = RequestToSend<v1::CollectSamplesRequest>(arguments);
  request.set_new_counts(arguments.Has("--new-counts"));
  const Mapping mapping = MappingOf(arguments);
  Client client = Connect(arguments);
  const Remarks remarks = ReadCollectionsInto(LoadInput(arguments.Text("FILE")),
                                              FetchStudy(client, arguments), mapping, request);
  const bool empty = request.collections().empty();
  const v1::Upload upload = client.CollectSamples(std::move(request));

  PrintReceipt(format, upload, StudyId(arguments), CollectionFigures(upload, RowsLeftOut(remarks)),
               {{"Collected", upload.collected()},
                {"Refused", upload.refused()},
                {"Absent", upload.absent()},
                {"Ineligible", upload.ineligible()}},
               remarks);
  if (empty) Note("The file lists nobody.");
  Note(NotesOf(upload));
} catch (const Error& error) {
  throw WithNothingStored(error);
}

}  // namespace

Commands CollectCommands() {
  return {
      {"collect", "Record who was sampled, and who refused, was absent or was ineligible",
       "allot collect be visits.csv --site Namur",
       Options{StudyArgument(),
               {"FILE", "", "CSV or xlsx with id and category, and perhaps status, date and site",
                Option::Use::kRequired},
               {"--site", "SITE", "The site, for rows that name none"},
               {"--batch", "ID", "The batch that these people were for (the site's oldest)"},
               {"--amend", "", "A row that differs from the stored one replaces it"},
               {"--new-counts", "", "Rows with no id are new, even if like ones came before"},
               DryRunOption(),
               RequestIdOption()} +
           SamplesOptions(),
       Collect}};
}

}  // namespace allot
