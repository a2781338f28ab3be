#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>

#include "allot/base/count.h"
#include "core/base/date.h"
#include "core/design/design.h"

namespace allot {

// One sample's result, or a count of like results. Nothing else about a person is ever kept.
struct Result {
  std::string id;    // The sample's; empty for a count.
  std::string site;  // Empty if not known.
  Count count = 1;   // Always 1 for a sample.
  int category = 0;  // An index into the design's categories.
  int outcome = 0;   // An index into the design's outcomes, or kVoid.
  std::optional<Date> date;
  std::uint32_t line = 0;  // Where it stands in its file, for messages.
};

// A deque, so that a million rows never need room for a second copy while they grow.
using Results = std::deque<Result>;

}  // namespace allot
