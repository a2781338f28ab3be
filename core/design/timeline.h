// When a study's results were collected, as far as that is known.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "allot/base/count.h"
#include "core/base/date.h"

namespace allot {

// Usable results that share a date, a batch, a category and an outcome.
struct TimedCount {
  std::optional<Date> date;
  std::int64_t batch = 0;  // The one that they settled, or 0.
  int category = 0;
  int outcome = 0;
  Count count = 0;  // Above 0.
};

// In any order. It may leave out the results that have neither a date nor a batch.
using Timeline = std::vector<TimedCount>;

}  // namespace allot
