// The textbook sample size: the budget that an oracle needs if margins follow the normal
// approximation. `plan` gives it beside the budget that a real survey should allow (replay.h).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/estimation/margins.h"

namespace allot {

// A best guess at each category's c = Σ p(1-p).
std::vector<double> ExpectedVariances(const Design& design, std::span<const Tally> tallies);

// 1.96 standard errors of a domain's true share, with `totals` usable results by category. None if
// one of its categories has no result.
std::optional<double> TextbookMargin(const Design& design, const ResolvedTargets& targets,
                                     DomainId id, std::span<const double> variances,
                                     std::span<const Count> totals);

// Each category's total once the budget left is spent in the best way for these `variances`.
std::vector<Count> OracleTotals(const Design& design, std::span<const Tally> tallies,
                                std::span<const double> variances, const ResolvedTargets& targets);

struct TextbookBudget {
  // The smallest budget that meets the targets, counting what is used. None if the categories'
  // limits or the test's validation counts forbid it.
  std::optional<Count> budget;
  DomainId barred;  // If there is none: the target that is furthest out of reach.
};

TextbookBudget TextbookBudgetOf(const Design& design, std::span<const Tally> tallies,
                                std::span<const double> variances, const ResolvedTargets& targets);

}  // namespace allot
