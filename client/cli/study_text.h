// A study's design, and changes to it, for people.
#pragma once

#include <string>

#include "allot/v1/study.pb.h"
#include "client/cli/output.h"

namespace allot {

// The budget, the targets and the other settings, one to an indented line.
std::string StudySummary(const v1::Study& study);

// The `changes` of the reply to a write, one to an indented line.
std::string RevisionText(const v1::Study& study);

// Prints the reply to an update: for people, what changed, old and new.
void PrintRevision(Format format, const v1::Study& study, bool dry_run);

}  // namespace allot
