// A study's design, to and from its message.
#pragma once

#include "allot/v1/study.pb.h"
#include "core/design/design.h"

namespace allot {

// For a study that a server has stored. It fills in the defaults, and runs no check on the design,
// since a check added later must not lock anybody out of a study that was sound when it was made.
Design DesignFrom(const v1::Study& study);

// For a study that a caller gives. Throws unless it passes CheckDesign and names a known rule.
Design CheckedDesignFrom(const v1::Study& study);

// Replaces the fields of `study` that a design holds, and leaves the others.
void WriteDesign(const Design& design, v1::Study& study);

v1::Target ToMessage(const Target& target);

}  // namespace allot
