// Errors and notes as the command line words them: each remedy becomes a flag or a command.
#pragma once

#include <string>
#include <vector>

#include "allot/base/error.h"
#include "core/base/notes.h"

namespace allot {

// Each line, followed by its remedies: "... send it as an amendment. Use --amend."
// The setting "new_counts" is the flag --new-counts, and the action "batch list" is a command.
std::vector<std::string> ForCommandLine(const Notes& notes);
std::vector<std::string> ForCommandLine(const Error& error);

}  // namespace allot
