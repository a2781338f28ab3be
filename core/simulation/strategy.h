// The ways to spend a budget that a simulation compares.
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "core/inference/paper_bound.h"
#include "core/simulation/scenario.h"

namespace allot {

enum class Strategy {
  // Fixed before any result is seen:
  kOracle,        // The best split, for one who knows the true variances.
  kActual,        // What a finished survey did.
  kProportional,  // By population.
  kEqual,
  // Program C3, batch by batch, on:
  kPlugIn,     // the observed variance;
  kHoeffding,  // the paper's two baselines;
  kBernstein,
  kPaper,  // the two bounds that a study can use.
  kTuned,
};

// In the order of the enumeration.
inline constexpr std::array<std::string_view, 9> kStrategyNames = {
    "oracle",    "actual",    "proportional", "equal", "plug-in",
    "hoeffding", "bernstein", "paper",        "tuned"};

constexpr std::string_view NameOf(Strategy strategy) {
  return kStrategyNames[static_cast<std::size_t>(strategy)];
}

constexpr bool IsFixed(Strategy strategy) { return strategy <= Strategy::kEqual; }

// Whether a real study can run it. Only then is the overall estimate bias-corrected.
constexpr bool IsServed(Strategy strategy) { return strategy >= Strategy::kPaper; }

// Throws an Error if the scenario lacks what the strategy needs.
void CheckStrategy(const Scenario& scenario, Strategy strategy);

// Each category's total once a fixed strategy has spent `budget`, head start included.
std::vector<Count> FixedTotals(const Scenario& scenario, Strategy strategy, Count budget);

// The bounds of a strategy that is neither fixed nor served.
std::vector<VarianceBound> BaselineBounds(Strategy strategy, const Design& design,
                                          std::span<const Tally> tallies);

}  // namespace allot
