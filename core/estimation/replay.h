// The budget that a survey needs, found by playing the rest of it many times.
// See "The forecast" in docs/method.md.
#pragma once

#include <functional>
#include <optional>
#include <random>
#include <span>
#include <vector>

#include "core/estimation/margins.h"

namespace allot {

// Budgets for the whole study, counting what is used. Each is absent if no budget would do.
struct BudgetRange {
  std::optional<Count> low;     // It meets every target in one survey of ten,
  std::optional<Count> median;  // in five,
  std::optional<Count> high;    // and in nine.
};

struct ReplayOptions {
  // Sets the rates that one replay's results are drawn at.
  std::function<void(std::mt19937_64&, Rates&)> draw_rates;
  IntervalMethod method = IntervalMethod::kClopperPearson;  // Of the categories' intervals.
  // By category: whether any team can test there. Empty if teams can go everywhere.
  std::vector<bool> covered;
  // The factor by which the bias correction widens each domain's margin; 1 if this is empty.
  std::optional<ByDomain<double>> widening;
};

// The share of a study's tests that have given a usable result, and so of those to come.
double UsableShare(std::span<const Tally> tallies);

// The same arguments always give the same range, and the design's own budget plays no part in it.
BudgetRange ReplayBudget(const Design& design, std::span<const Tally> tallies,
                         const ResolvedTargets& targets, const ReplayOptions& options);

}  // namespace allot
