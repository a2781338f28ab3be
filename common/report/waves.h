// A study over time, as tables of data. Shares are fractions.
#pragma once

#include "allot/v1/status.pb.h"
#include "allot/v1/wave.pb.h"
#include "common/files/writers/table.h"

namespace allot {

// One row for each category.
Table WavePlanTable(const v1::Wave& wave);

// For each wave, one row for each group and outcome, and then for each outcome overall. The overall
// rows have no column or group.
Table WavesTable(const v1::StudyStatus& status);

}  // namespace allot
