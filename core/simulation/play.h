// One study from its first batch to its estimates, by the server's own rules, on drawn outcomes.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/batch/batch.h"
#include "core/estimation/estimates.h"
#include "core/simulation/scenario.h"
#include "core/simulation/strategy.h"

namespace allot {

struct Played {
  Tallies tallies;
  Estimates estimates;
  Accuracy accuracy;    // As this run's validation found it.
  bool warned = false;  // Whether `status` would say at the end that prevalence has moved.
};

// Shown each batch as it is issued, with the tallies that it was planned from. With teams, it is
// shown the first batch of each turn that they all take.
using BatchWatcher = std::function<void(const BatchPlan& plan, std::span<const Tally> tallies)>;

// Plays one strategy in one scenario, which must outlive it. Thread-safe.
class Player {
 public:
  Player(const Scenario& scenario, Strategy strategy);

  // The outcomes depend on `seed` and `run` alone. A fixed strategy issues no batch.
  Played Play(std::uint64_t seed, std::uint64_t run, const BatchWatcher& watcher = {}) const;

 private:
  const Scenario& scenario_;
  Strategy strategy_;
  Design design_;                       // The scenario's, with the strategy's bound.
  std::vector<Count> first_;            // The tests that no batch asks for.
  std::vector<BatchRequest> requests_;  // By team.
};

}  // namespace allot
