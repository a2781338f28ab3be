// C3 for wider designs: targets for groups that may cross, costs, and finite populations.
//
//   minimise λ over τ ≥ 0 with Σ cost τ ≤ size, where for each target
//   Σ (w/W)² u (1/(T + τ) - 1/N) ≤ θ λ, over the categories that it covers, of total weight W.
//
// Inputs are as for allocate.h, and every function is thread-safe.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "allot/allocation/allocate.h"

namespace allot {

struct GroupDemand {
  std::vector<std::size_t> members;  // Indices of demands.
  std::optional<double> target;      // θ.
};

// Each list by category may be empty.
struct Problem {
  std::vector<Demand> demands;
  std::optional<double> overall_target;
  std::vector<GroupDemand> groups;
  std::vector<double> costs;        // Of one test, above 0; otherwise 1.
  std::vector<double> populations;  // N, which no total may pass; otherwise infinite.
  // The categories that are left to other batches. The rest of a group then answers only for its
  // own part of the target, or one team would be sent to make up for all the others.
  std::vector<bool> deferred;

  // Whether it is C3 itself, whose answer in whole tests is exact.
  bool IsExact() const { return groups.empty() && costs.empty() && populations.empty(); }
};

// Sums of costs such as 0.1 are not exact, so a sum may pass a size by this much.
inline constexpr double kCostRounding = 1e-5;

// As Allocate for C3, whose answer it gives where that applies. Otherwise it rounds the optimum
// over the reals and improves it by exchanges, so `lambda` may lie a little above the best. What is
// left of `size` buys no test. A bottleneck past the last category is a group, counted on from it.
Allocation Allocate(const Problem& problem, Count size);

// The optimum if tests could be split, and what holds each category there.
struct Optimum {
  double level = 0;  // The λ of the targets that the limits allow to be reached.
  std::vector<double> totals;
  // By category: the total that its groups and the overall target ask for, whatever its limits.
  std::vector<double> asked;
  // By group, then by member: that group's part in the member's `asked`, from 0 to 1.
  std::vector<std::vector<double>> parts;
};

Optimum Optimise(const Problem& problem, Count size);

// A size with which Allocate meets every minimum and target: the least for C3, and otherwise within
// the rounding of it. None if kMaxTests would not.
std::optional<Count> SizeNeeded(const Problem& problem);

}  // namespace allot
