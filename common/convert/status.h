// A study's estimates and forecast as a message.
#pragma once

#include "allot/v1/batch.pb.h"
#include "allot/v1/status.pb.h"
#include "core/estimation/estimates.h"

namespace allot {

// All but the name, version, state and `after`, which only the server knows.
v1::StudyStatus DescribeStatus(const Findings& findings, IntervalMethod method);

// Adds the changes since `earlier` to the status of `present`.
void DescribeChanges(const Findings& earlier, const Findings& present, v1::StudyStatus& status);

}  // namespace allot
