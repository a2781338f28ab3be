// allot study mapping
#include "common/convert/mapping.h"

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "common/convert/study.h"
#include "common/options/reading.h"

namespace allot {
namespace {

void ShowOrChange(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  const Mapping given = MappingOf(arguments);
  Client client = Connect(arguments);
  v1::Study study = FetchStudy(client, arguments);
  const Design design = DesignFrom(study);
  const Mapping kept = MappingFrom(study.mapping(), design);
  const Mapping wanted = Overlaid(arguments.Has("--clear") ? Mapping() : kept, given);
  if (wanted != kept) {
    v1::UpdateStudyRequest request;
    request.mutable_study()->set_name(study.name());
    request.mutable_study()->set_etag(study.etag());
    *request.mutable_study()->mutable_mapping() = ToMessage(wanted);
    MappingFrom(request.study().mapping(), design);  // Text that is not UTF-8 cannot even be sent.
    request.mutable_update_mask()->add_paths("mapping");
    study = client.UpdateStudy(request);
  }
  const Table flags = FlagsTable(wanted);
  std::string text =
      fmt::format("Study {} keeps {}\n", StudyId(arguments),
                  flags.rows.empty() ? "no mapping." : "these flags for its uploads:");
  for (const std::vector<Cell>& row : flags.rows) {
    text +=
        fmt::format("  --{} {}\n", std::get<std::string>(row[0]), std::get<std::string>(row[1]));
  }
  Print(format, study.mapping(), flags, text);
}

}  // namespace

Commands MappingCommands() {
  return {
      {"study mapping", "Show or add to the reading flags that a study keeps for its uploads",
       "allot study mapping be --column result=igg_cat --dates dmy\nallot study mapping be",
       Options{StudyArgument(), {"--clear", "", "Forget the flags kept so far"}} + ResultsOptions(),
       ShowOrChange}};
}

}  // namespace allot
