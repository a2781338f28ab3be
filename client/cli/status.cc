// allot status
#include <unistd.h>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "client/cli/status_text.h"
#include "common/convert/json.h"
#include "common/convert/names.h"
#include "common/report/tables.h"
#include "core/base/text.h"
#include "core/design/design.h"

namespace allot {
namespace {

v1::IntervalMethod ParseMethod(const std::string& text) {
  if (text == "clopper-pearson") return v1::INTERVAL_METHOD_UNSPECIFIED;
  if (text == "wilson") return v1::INTERVAL_METHOD_WILSON;
  Invalid("{} is no method. Give clopper-pearson or wilson.", Quoted(text));
}

void PrintStatus(Format format, bool posterior, const v1::StudyStatus& status) {
  Print(format, status, StatusTable(status),
        posterior ? PosteriorText(status) : StatusText(status));
  Note(NotesOf(status), ParseStatusName(status.name()));
}

void Status(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  const bool posterior = arguments.Has("--posterior");
  Client client = Connect(arguments);
  v1::GetStudyStatusRequest request;
  request.set_name(StatusName(StudyId(arguments)));
  if (const auto method = arguments.Parsed("--interval", ParseMethod)) {
    request.set_interval_method(*method);
  }
  if (!arguments.Has("--watch"))
    return PrintStatus(format, posterior, client.GetStudyStatus(request));

  v1::WatchAllocationRequest watch;
  watch.set_name(AllocationName(StudyId(arguments)));
  client.WatchAllocation(watch, [&](const v1::Allocation&) {
    const v1::StudyStatus status = client.GetStudyStatus(request);
    if (format == Format::kJson) {
      fmt::print("{}\n", ToJson(status));  // One line for each change.
    } else {
      if (isatty(STDOUT_FILENO) != 0) fmt::print("\x1b[H\x1b[2J");  // Clears the screen.
      PrintStatus(format, posterior, status);
    }
    return std::fflush(stdout) == 0 && status.state() != v1::Study::STATE_CLOSED;
  });
}

}  // namespace

Commands StatusCommands() {
  return {{"status",
           "Show the estimates, and whether the budget will meet the targets",
           "allot status be\nallot status be --format csv > estimates.csv",
           {StudyArgument(),
            {"--posterior", "", "Show each category's posterior, beside its direct estimate"},
            {"--watch", "", "Print it again after every change, until the study closes"},
            {"--interval", "clopper-pearson|wilson", "For the categories (clopper-pearson)"}},
           Status}};
}

}  // namespace allot
