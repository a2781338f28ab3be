#include "client/cli/commands.h"

int main(int argc, char** argv) {
  using namespace allot;
  Commands commands = {{.summary = "allot tells a survey where to spend its next tests.",
                        .example =
                            "allotd &\n"
                            "allot study create be categories.csv --budget 8000 --margin 3%\n"
                            "allot next be --size 400\n"
                            "allot upload be results.csv\n"
                            "allot status be",
                        .options = Options{FormatOption()} + ServerOptions()}};
  for (const auto group :
       {StudyCommands, CategoryCommands, MappingCommands, FrameCommands, SiteCommands,
        BatchCommands, WaveCommands, CollectCommands, UploadCommands, RetractCommands,
        StatusCommands, ExportCommands, PlanCommands, SimulateCommands, AuditCommands,
        TokenCommands, DashboardCommands}) {
    for (Command& command : group()) commands.push_back(std::move(command));
  }
  return RunProgram("allot", commands, argc, argv);
}
