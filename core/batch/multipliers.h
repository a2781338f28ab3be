// What a past batch would have given a category, had its results been otherwise. Internal.
#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "core/allocation/problem.h"
#include "core/batch/targets.h"

namespace allot {

// A batch brings each category to max(u/θ · own, √u · shared) tests, where `own` is one level for
// all, and `shared` is set by the category's groups and the overall target.
class Levels {
 public:
  // `tests` were the answer to `problem`, which must outlive this.
  Levels(const Design& design, const Aims& aims, const Problem& problem,
         std::span<const Count> tests);

  // The total that `category` is due with this variance, if its first outcome's share had been
  // higher by `shift`.
  double Due(std::size_t category, double variance, double shift = 0) const;

  // The category's part in the cost of those that could have taken more, at a total of `total`.
  double PartOf(std::size_t category, Count total) const;

 private:
  struct Place {
    double shared = 0;
    double leverage = 0;  // Its part in its groups' errors, which move `shared` as it moves.
    // How fast relative targets widen with its share: its own, and its groups'.
    double own_widening = 0;
    double shared_widening = 0;
  };

  double CostOf(std::size_t category) const;
  void ReadBack(std::span<const Count> tests);
  void SolveAgain(const Aims& aims, std::span<const Count> tests, double youden);

  const Problem& problem_;
  double own_ = std::numeric_limits<double>::infinity();
  double contested_ = 0;
  std::vector<Place> places_;
};

}  // namespace allot
