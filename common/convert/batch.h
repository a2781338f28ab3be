// A planned batch as a message. The server and `plan` describe theirs alike.
#pragma once

#include <span>

#include "allot/v1/batch.pb.h"
#include "core/batch/bias_correction.h"

namespace allot {

// A preview of `plan`, which was made from the other arguments. `variances` give its margins.
v1::Batch DescribeBatch(const Design& design, std::span<const Tally> tallies,
                        const BatchRequest& request, const BatchPlan& plan,
                        std::span<const double> variances);

// The request that a described batch answered.
BatchRequest RequestOf(const v1::Batch& batch);

// Tells `correction` of a stored batch as it now stands. `design` was in force at its issue.
void AddBatch(const Design& design, const v1::Batch& batch, BiasCorrection& correction);

}  // namespace allot
