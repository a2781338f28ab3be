// The part of PostUpload that handles counts. Internal.
#pragma once

#include "core/ledger/intake.h"

namespace allot {

// Posts the upload's rows that have no id. Where they could be either new or known, it records a
// fault whose remedies are the settings that would settle it.
void PostCounts(Intake& intake);

}  // namespace allot
