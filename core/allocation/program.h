// C3 in the form that both solvers use. Internal.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "allot/allocation/allocate.h"
#include "core/allocation/fill.h"

namespace allot {

// With totals n, category k's loss is need[k] / n[k], and the overall loss is Σ pull[k]² / n[k].
struct Program {
  std::vector<Slot> slots;   // The totals once minimums are served, and their ceilings.
  std::vector<double> need;  // u/θ: the total that meets its own target; 0 without one.
  std::vector<double> pull;  // w √(u/θ₀); 0 without an overall target.
  double tests = 0;          // Still to give out; they fit.
  bool has_overall = false;
};

Program MakeProgram(std::span<const Demand> demands, std::optional<double> overall_target,
                    Count size);

// Gives up to `tests` to the lowest totals first. Returns those that did not fit.
double FillEvenly(std::span<Slot> slots, double tests);

struct Relaxation {
  std::vector<double> totals;
  // 1/λ, leaving out the own targets of full categories: each category holds at least
  // need * precision, unless it is full.
  double precision;
};

// The optimum over the reals. Tests that could lower no loss are left out of the totals.
Relaxation Relax(const Program& program);

}  // namespace allot
