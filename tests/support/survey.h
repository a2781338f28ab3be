// A simulated survey that can be stopped, asked for its forecast, and carried on with any budget.
#pragma once

#include <vector>

#include "core/estimation/status.h"
#include "core/simulation/lab.h"

namespace allot {

// Whether every interval that the study would print is within its target.
inline bool MeetsEveryTarget(const Findings& findings) {
  const ResolvedTargets targets = ResolveTargets(findings.design(), findings.tallies());
  bool met = true;
  targets.ForEachId([&](DomainId id) {
    met = met && (!targets[id].target ||
                  MarginOf(findings, targets, id, IntervalMethod::kClopperPearson).value_or(1) <=
                      targets[id].target->Margin());
  });
  return met;
}

class PausedSurvey {
 public:
  // `scenario` must outlive it.
  explicit PausedSurvey(const Scenario& scenario)
      : design_(scenario.design), tallies_(EmptyTallies(design_)) {}

  // Issues batches under `budget`, and takes their results from `lab`, until `used` is used.
  void Run(Count budget, Count used, Lab& lab) {
    design_.budget = budget;
    while (BudgetUsed(design_, tallies_) < used) {
      const Count size = std::min(UsualBatchSize(design_), used - BudgetUsed(design_, tallies_));
      const BatchPlan plan = RuleNamed(design_.rule).Plan(design_, tallies_, {size});
      if (Sum(plan.split.tests) == 0) return;
      issued_.push_back({budget, tallies_, VariancesOf(plan.bounds), plan.split.tests});
      IssueBatch(plan, tallies_);
      for (std::size_t k = 0; k < tallies_.size(); ++k) {
        lab.Return(k, plan.split.tests[k], 0, tallies_[k]);
      }
    }
  }

  StudyStatus Status() const {
    const BiasCorrection correction = Correction();
    return StatusOf(Findings(design_, tallies_, correction));
  }

  bool MeetsTargets() const {
    const BiasCorrection correction = Correction();
    return MeetsEveryTarget(Findings(design_, tallies_, correction));
  }

 private:
  struct Issued {
    Count budget;
    Tallies tallies;
    std::vector<double> bounds;
    std::vector<Count> tests;
  };

  BiasCorrection Correction() const {
    BiasCorrection correction;
    Design then = design_;
    for (const Issued& batch : issued_) {
      then.budget = batch.budget;
      correction.Add(then, {then.rule, batch.tallies, TestsUsed(batch.tallies),
                            LinesOf({}, batch.tests, batch.tests), batch.bounds});
    }
    return correction;
  }

  Design design_;
  Tallies tallies_;
  std::vector<Issued> issued_;
};

}  // namespace allot
