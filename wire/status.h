// A study's estimates and forecast as a message.
#pragma once

#include <span>

#include "allot/inference/estimate.h"
#include "allot/study/steering.h"
#include "allot/study/study.h"
#include "allot/v1/batch.pb.h"
#include "allot/v1/status.pb.h"

namespace allot {

// All but the name, version and state, which only the server knows.
v1::StudyStatus DescribeStatus(const Design& design, std::span<const Tally> tallies,
                               IntervalMethod method, const Steering& steering);

// Tells `steering` of a stored batch as it now stands. `design` was in force at its issue.
void AddBatch(const Design& design, const v1::Batch& batch, Steering& steering);

}  // namespace allot
