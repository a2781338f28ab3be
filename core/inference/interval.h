#pragma once

namespace allot {

// A closed range of shares.
struct Interval {
  double lower = 0;
  double upper = 1;

  bool operator==(const Interval&) const = default;
};

}  // namespace allot
