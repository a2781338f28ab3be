#pragma once

#include "core/batch/bias_correction.h"
#include "server/call/call.h"

namespace allot {

// The bias correction of a study, from its stored batches as they now stand.
BiasCorrection LoadCorrection(Sql& sql, const OpenedStudy& study);

}  // namespace allot
