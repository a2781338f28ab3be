// The commands of `allot`, grouped by the file that defines them.
#pragma once

#include <vector>

#include "common/options/command.h"

namespace allot {

using Commands = std::vector<Command>;

Commands StudyCommands();
Commands SiteCommands();
Commands CategoryCommands();
Commands FrameCommands();
Commands BatchCommands();
Commands WaveCommands();
Commands CollectCommands();
Commands UploadCommands();
Commands RetractCommands();
Commands MappingCommands();
Commands ExportCommands();
Commands StatusCommands();
Commands PlanCommands();
Commands SimulateCommands();
Commands AuditCommands();
Commands TokenCommands();
Commands DashboardCommands();

// The options that every command takes.
Options ServerOptions();
Option FormatOption();

}  // namespace allot
