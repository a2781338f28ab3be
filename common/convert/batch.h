// A planned batch as a message. The server and `plan` describe theirs alike.
#pragma once

#include <span>

#include "allot/v1/batch.pb.h"
#include "core/batch/batch.h"

namespace allot {

// A preview of `plan`, which was made from the other arguments. `variances` give its margins.
v1::Batch DescribeBatch(const Design& design, std::span<const Tally> tallies,
                        const BatchRequest& request, const BatchPlan& plan,
                        std::span<const double> variances);

// The request that a described batch answered.
BatchRequest RequestOf(const v1::Batch& batch);

}  // namespace allot
