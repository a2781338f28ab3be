// Program C3 of Kartik, Sood, Mitra and Javidi (2021), and its relatives:
//
//   minimise λ over τ ≥ 0 with Σ τ = size, where
//   u/(T + τ) ≤ θ λ for each category, and Σ w² u/(T + τ) ≤ θ₀ λ.
//
// With true variances and nothing committed this is the oracle C2; with equal targets and no
// overall target, P1. The targets can be met (C1) exactly when λ ≤ 1.
//
// Every number must be finite and not negative, every target above 0, and no size, minimum or
// committed total above 10^15. Otherwise each function throws an Error (allot/base/error.h) with
// Reason::kInvalidInput, which names the field. Every function is deterministic and thread-safe.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "allot/base/count.h"
#include "allot/base/limits.h"

namespace allot {

// One category as the allocator sees it.
struct Demand {
  double variance = 0;           // u: the sum over outcomes of p(1-p), or a bound on it.
  double weight = 0;             // w: share of the population.
  std::optional<double> target;  // θ: allowed mean squared error.
  Count committed = 0;           // T: results in hand plus tests still in the field.
  Count minimum = 0;             // The total that it should reach before anything else counts.
  Count room = kMaxTests;        // The most that this batch may add.
};

struct Allocation {
  std::vector<Count> tests;
  // The worst ratio of error to target. Undefined while a category that counts has no test.
  std::optional<double> lambda;
  // The same if tests could be split: a lower bound on `lambda`.
  std::optional<double> relaxed_lambda;
  // The category whose own target sets `lambda`; none if the overall target does.
  std::optional<std::size_t> bottleneck;
};

// Splits `size` tests so that λ is as small as whole tests allow. Unmet minimums come first,
// evenly, then categories with no test. A full category counts in λ but does not sway the rest.
// Gives out fewer only when every category is full. Ties go to the larger weight, then to the
// earlier category. O(K log K) whatever the size.
Allocation Allocate(std::span<const Demand> demands, std::optional<double> overall_target,
                    Count size);

// The optimum of the same program when tests can be split: each category's τ.
std::vector<double> AllocateFractions(std::span<const Demand> demands,
                                      std::optional<double> overall_target, Count size);

// The fewest further tests that meet every minimum and target; none if kMaxTests would not.
std::optional<Count> TestsNeeded(std::span<const Demand> demands,
                                 std::optional<double> overall_target);

}  // namespace allot
