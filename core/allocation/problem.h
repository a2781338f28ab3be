// The one way in to the solvers. A problem is program C3 of allocate.h, widened to targets for
// groups that may cross, to costs, and to finite populations:
//
//   minimise λ over τ ≥ 0 with Σ cost τ ≤ size, where for each target
//   Σ (w/W)² u (1/(T + τ) - 1/N) ≤ θ λ, over the categories that it covers, of total weight W.
//
// The caller has checked its input as allocate.h describes.
// Every function is deterministic and thread-safe. The batches of released rules must
// verify for ever, so no change here may move a single test.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "allot/allocation/allocate.h"
#include "core/allocation/domain.h"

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
  // The categories that are left to other batches. The rest of a group then answers only for the
  // part of the target that it would hold at the group's own optimum.
  std::vector<bool> deferred;
  int most_newton_steps = 300;  // For each value of λ that the general solver tries.
  Count step = 1;               // Solve gives each category a multiple of this: whole clusters.

  // Whether it is C3 itself. That goes to the exact solver, and all else to the general one.
  bool IsExact() const {
    return groups.empty() && costs.empty() && populations.empty() && deferred.empty();
  }
  double CostOf(std::size_t category) const { return costs.empty() ? 1 : costs[category]; }
};

// Sums of costs such as 0.1 are not exact, so a sum may pass a size by this much.
inline constexpr double kCostRounding = 1e-5;

// The worst ratio of error to target, and the target that has it.
struct Loss {
  std::optional<double> lambda;  // None while a category under some target has no test.
  DomainId bottleneck;           // Of equals, the first in the order of ByDomain.
};

// The loss once each category holds its number in `totals`, which need not be whole.
Loss LossAt(const Problem& problem, std::span<const double> totals);

struct Split {
  std::vector<Count> tests;  // By category.
  Loss loss;
  std::optional<double> relaxed_lambda;  // The solver's λ if tests could be split; at most λ.
  // No split has a λ lower than this one's by more than this share. None for the exact solver,
  // whose split is the best, and wherever the general solver cannot prove a bound.
  std::optional<double> gap;
  // False if the general solver ran out of steps. The split then still keeps every limit, but may
  // be far from the best.
  bool converged = true;
};

// Spends `size`: first on unmet minimums, evenly; then on one test for each category that has
// none; then so that λ is least. The general solver rounds the optimum over the reals and improves
// it by exchanges, so its λ may lie a little above the best. What is left of `size` buys no test.
Split Solve(const Problem& problem, Count size);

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

// A size with which Solve meets every minimum and target: the least for C3, and otherwise within
// the rounding of it. None if kMaxTests would not do.
std::optional<Count> SizeNeeded(const Problem& problem);

}  // namespace allot
