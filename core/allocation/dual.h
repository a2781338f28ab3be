// A System over the reals, through its dual. Internal.
//
// Give each row a price y ≥ 0. A cell's best total is then √(Σ y a / cost) within its limits, so
// the unknowns are as few as the groups, and Newton's method finds them. A row of one cell needs no
// price: it is a floor. Only + - × ÷ and √ are used, so every machine gets the same digits.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/allocation/system.h"

namespace allot::wide {

struct Solution {
  double level = 0;            // λ.
  std::vector<double> totals;  // By cell.
  std::vector<double> prices;  // By row.
};

// Whether the floors that rows set are rounded up, as whole tests will need.
enum class Floors { kReal, kWhole };

// The cheapest totals that hold every row to `level`. A row that cannot get there has its cells
// full, and so does not sway the rest. `near` is the answer for another level, if there is one.
Solution Cheapest(const System& system, double level, Floors floors, const Solution& near = {});

// The same at the lowest level that the money pays for.
Solution Best(const System& system, Floors floors, const Solution& near = {});

// Σ y a.
double PullOn(const Cell& cell, std::span<const double> prices);

}  // namespace allot::wide
