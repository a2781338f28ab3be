// What people should know about the figures of a cluster study, in sentences.
#pragma once

#include "core/base/notes.h"
#include "core/estimation/estimates.h"

namespace allot {

// Says where a design effect is borrowed or guessed, and where weights may not do what was meant.
// Empty for any other study.
Notes ClusterNotes(const Findings& findings);

}  // namespace allot
