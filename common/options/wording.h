// Errors and notes as the command line words them: each remedy becomes a flag or a command.
#pragma once

#include <string>
#include <vector>

#include "allot/base/error.h"
#include "core/base/notes.h"

namespace allot {

// Each line, followed by its remedies: "... send it as an amendment. Use --amend."
// The setting "new_counts" is the flag --new-counts, and the action "batch list" is a command.
// The core knows no study's name, so its actions start with the word STUDY. `study` takes that
// word's place, unless it is empty.
std::vector<std::string> ForCommandLine(const Notes& notes, const std::string& study = "");
std::vector<std::string> ForCommandLine(const Error& error, const std::string& study = "");

}  // namespace allot
