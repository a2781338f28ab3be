// A study's design, to and from its message.
#pragma once

#include "allot/v1/study.pb.h"
#include "core/design/design.h"

namespace allot {

// Fills in the defaults, and throws unless the design passes CheckDesign.
Design DesignFrom(const v1::Study& study);

// Replaces the fields of `study` that a design holds, and leaves the others.
void WriteDesign(const Design& design, v1::Study& study);

v1::Target ToMessage(const Target& target);

}  // namespace allot
