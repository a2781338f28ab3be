#include "core/allocation/program.h"

#include <algorithm>
#include <cmath>

namespace allot {

Program MakeProgram(std::span<const Demand> demands, std::optional<double> overall_target,
                    Count size) {
  Program program{.has_overall = overall_target.has_value()};
  program.slots.resize(demands.size());
  program.need.resize(demands.size());
  program.pull.resize(demands.size());
  // A rate this small moves no test, and its square or its inverse would leave a double's range.
  const auto unless_negligible = [](double rate) { return rate > 1e-140 ? rate : 0; };
  Count room = 0;
  Count unmet = 0;
  for (std::size_t k = 0; k < demands.size(); ++k) {
    const Demand& demand = demands[k];
    const Count owed = std::clamp<Count>(demand.minimum - demand.committed, 0, demand.room);
    program.slots[k] = {static_cast<double>(demand.committed),
                        static_cast<double>(demand.committed + owed), demand.weight};
    if (demand.target) program.need[k] = unless_negligible(demand.variance / *demand.target);
    // A category that can never have a test makes the overall loss infinite whatever is done.
    if (overall_target && demand.committed + demand.room > 0) {
      program.pull[k] =
          unless_negligible(demand.weight * std::sqrt(demand.variance / *overall_target));
    }
    room += demand.room;
    unmet += owed;
  }
  program.tests = std::min(size, room);
  if (unmet > 0) program.tests = FillEvenly(program.slots, program.tests);
  for (std::size_t k = 0; k < demands.size(); ++k) {
    program.slots[k].high = demands[k].committed + demands[k].room;
  }
  return program;
}

double FillEvenly(std::span<Slot> slots, double tests) {
  if (tests == 0) return 0;
  return FillGreedily(slots, std::vector<double>(slots.size(), 1), Worth::kError, tests);
}

}  // namespace allot
