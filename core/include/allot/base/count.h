#pragma once

#include <cstdint>
#include <span>

namespace allot {

// A number of tests or results.
using Count = std::int64_t;

constexpr Count Sum(std::span<const Count> counts) {
  Count sum = 0;
  for (const Count count : counts) sum += count;
  return sum;
}

}  // namespace allot
