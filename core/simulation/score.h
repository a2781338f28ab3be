// Sums over runs of everything that a Performance is made from. Internal.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/simulation/play.h"
#include "core/simulation/simulate.h"

namespace allot {

// A quantity's mean over runs. Adding infinity makes the mean infinite.
class Mean {
 public:
  void Add(double value) {
    ++count_;
    sum_ += value;
    squares_ += value * value;
  }
  void Merge(const Mean& other);
  bool empty() const { return count_ == 0; }
  MeanWithError Get() const;

 private:
  double count_ = 0;
  double sum_ = 0;
  double squares_ = 0;
};

struct Score {
  // Each list is by outcome.
  struct Overall {
    std::vector<Mean> errors;
    std::vector<Mean> covered;
  };
  // Each list is by category.
  struct Stage {
    std::vector<Mean> squared_errors;  // Summed over outcomes; infinite where nothing is tested.
    std::vector<Mean> totals;
    std::vector<Mean> bounds;
  };

  // `stages` moments of the study are kept beside its end.
  Score(const Scenario& scenario, std::size_t stages);

  void AddStage(const Scenario& scenario, std::size_t stage, const BatchPlan& plan,
                std::span<const Tally> tallies);
  // `truth` is TruthOf the scenario.
  void AddEnd(const Scenario& scenario, const Truth& truth, const Played& played);
  void Merge(const Score& other);

  std::vector<Stage> history;
  Stage end;
  std::vector<Mean> covered;  // By category, then by outcome.
  Overall reported;
  Overall plain;
  Mean warned;
  // Of what the test shows. Each is infinite if it has an untested category.
  Mean overall_squared_error;
  std::vector<Mean> group_squared_errors;
  std::vector<Mean> groups_covered;  // By group, then by outcome.
};

}  // namespace allot
