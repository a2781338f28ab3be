// The Lagrange multipliers of a solved problem. They tell what total a category would have reached
// had its variance been another, without solving the problem again. This is equation 2 of "The bias
// correction" in docs/method.md.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "core/allocation/problem.h"
#include "core/batch/targets.h"

namespace allot {

// At the optimum a category with variance u holds max(own × u/θ, shared × √u) tests. `own` is 1/λ,
// the same for all. `shared` comes from the multipliers of its groups and of the overall target.
class Multipliers {
 public:
  // `tests` are the solution of `problem`, which must outlive this.
  Multipliers(const Design& design, const ResolvedTargets& targets, const Problem& problem,
              std::span<const Count> tests);

  // The total that `category` is due with this variance. `shift` is by how much its share of the
  // first outcome is supposed to be higher, which widens relative targets.
  double Due(std::size_t category, double variance, double shift = 0) const;

  // The cost of `total` tests in `category`, as a share of the cost of all the categories that
  // competed for tests: those that were not full. It is 1 if none did.
  double ShareOfCost(std::size_t category, Count total) const;

 private:
  struct OfCategory {
    double shared = 0;
    double leverage = 0;  // Its part in its groups' errors, which move `shared` as it moves.
    // How fast relative targets widen with its share: its own, and its groups'.
    double own_widening = 0;
    double shared_widening = 0;
  };

  void ReadBack(std::span<const Count> tests);
  void SolveAgain(const ResolvedTargets& targets, std::span<const Count> tests, double youden);

  const Problem& problem_;
  double own_ = std::numeric_limits<double>::infinity();
  double contested_ = 0;  // The cost of the totals of the categories that competed.
  std::vector<OfCategory> categories_;
};

}  // namespace allot
