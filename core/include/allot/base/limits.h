// The stated limits on input. docs/limits.md lists them for users.
#pragma once

#include <cstddef>

#include "allot/base/count.h"

namespace allot {

inline constexpr std::size_t kMaxCategories = 100'000;
inline constexpr std::size_t kMaxOutcomes = 64;
inline constexpr std::size_t kMaxCategoryOutcomePairs = 1'000'000;

// Groups that have a target. A batch solves equations with one unknown for each.
inline constexpr std::size_t kMaxGroupTargets = 1000;

// For a budget, a batch, a category's limits and one row of counts.
inline constexpr Count kMaxTests = 1'000'000'000;

inline constexpr std::size_t kMaxUploadRows = 1'000'000;
inline constexpr std::size_t kMaxUploadBytes = std::size_t{256} << 20;

// The people or clusters in one frame, and the draws in one batch.
inline constexpr std::size_t kMaxFrameUnits = 8'000'000;
inline constexpr Count kMaxBatchUnits = 1'000'000;

// For a category, an outcome, a site, a sample id and a request id.
inline constexpr std::size_t kMaxNameBytes = 200;

}  // namespace allot
