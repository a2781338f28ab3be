// Many runs of one strategy, and how well its estimates did.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "core/simulation/scenario.h"
#include "core/simulation/strategy.h"

namespace allot {

struct SimulationOptions {
  Count runs = 1000;
  std::uint64_t seed = 1;
  int threads = 1;       // Changes no figure.
  bool history = false;  // Whether to fill Performance::history.
  // Told the number of runs done so far, by one thread at a time.
  std::function<void(Count)> progress;
};

// A mean over the runs, and its Monte Carlo standard error: 0 if it is exact, or from one run.
struct MeanWithError {
  double value = 0;
  double error = 0;
};

// Of the overall estimate. Each is for the outcome that does worst by it, or the first of equals.
struct BiasAndCoverage {
  MeanWithError bias;
  MeanWithError coverage;  // Of the 95% interval.
};

// The mean state of the runs once they have issued some tests.
struct Checkpoint {
  double tests = 0;
  std::vector<double> totals;    // By category, pending included.
  std::vector<double> bounds;    // By category; empty for a fixed strategy.
  std::optional<double> regret;  // Of the results in hand.
};

struct Performance {
  Strategy strategy;
  // The worst ratio of mean squared error to target, over the oracle's. A ratio of 2 takes about
  // twice the tests for the same precision. None if a category that counts was left untested.
  std::optional<MeanWithError> loss_ratio;
  // The worst category's mean squared error less Σ c / N; none if one was left untested, or
  // the budget is money.
  std::optional<MeanWithError> regret;
  BiasAndCoverage reported;
  BiasAndCoverage plain;                        // Without the correction for adaptive sampling.
  MeanWithError category_coverage;              // The lowest of any category and outcome.
  std::optional<MeanWithError> group_coverage;  // Likewise of any group, if there are groups.
  std::vector<MeanWithError> tests;             // By category.
  std::vector<Checkpoint> history;
  // The share of runs that end with the warning of a trend. None for a fixed strategy.
  std::optional<MeanWithError> warned;
};

// A fixed strategy's loss ratio and regret are exact.
Performance Simulate(const Scenario& stated, Strategy strategy, const SimulationOptions& options);

// The loss ratio of a fixed strategy, which takes no run.
std::optional<double> ExactLossRatio(const Scenario& stated, Strategy strategy);

}  // namespace allot
