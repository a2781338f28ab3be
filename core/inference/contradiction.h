#pragma once

#include <span>

#include "allot/base/count.h"
#include "core/inference/posterior.h"

namespace allot {

// Whether the results lie more than three standard errors from all that a stated prior allows.
bool Contradicts(std::span<const Count> counts, const Prior& prior);

}  // namespace allot
