#include "core/simulation/play.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "core/simulation/lab.h"

namespace allot {

Player::Player(const Scenario& scenario, Strategy strategy)
    : scenario_(scenario),
      strategy_(strategy),
      design_(scenario.design),
      first_(IsFixed(strategy) ? FixedTotals(scenario, strategy, design_.budget)
                               : scenario.head_start) {
  design_.bound = strategy == Strategy::kPaper ? Bound::kPaper : Bound::kTuned;
}

Played Player::Play(std::uint64_t seed, std::uint64_t run, const BatchWatcher& watcher) const {
  Lab lab(scenario_, seed, run);
  std::optional<Design> validated;  // Each run has its own validation counts.
  if (design_.accuracy.IsUncertain()) validated.emplace(design_).accuracy = lab.Validate();
  const Design& design = validated ? *validated : design_;
  Tallies tallies = EmptyTallies(design);
  for (std::size_t k = 0; k < first_.size(); ++k) tallies[k].pending = first_[k];
  lab.Return(first_, tallies);

  BiasCorrection correction;
  std::deque<std::vector<Count>> at_lab;
  std::vector<double> bounds(tallies.size());
  const BatchRule& rule = RuleNamed(design.rule);
  const Count uncorrected = FullBatches(scenario_) - static_cast<Count>(std::min<std::size_t>(
                                                         rule.BatchesToRead(design), kMaxTests));
  for (Count batch = 0; !IsFixed(strategy_) && BudgetLeft(design, tallies) > 0; ++batch) {
    BatchPlan plan = rule.PlanFrom(design, tallies, {},
                                   IsServed(strategy_) ? BoundVariances(design, tallies)
                                                       : BaselineBounds(strategy_, design, tallies),
                                   {});
    std::vector<Count>& tests = plan.split.tests;
    if (Sum(tests) == 0) break;
    if (watcher) watcher(plan, tallies);
    if (IsServed(strategy_) && batch >= uncorrected) {
      std::ranges::transform(plan.bounds, bounds.begin(), &VarianceBound::variance);
      correction.Add(design,
                     {rule.Name(), tallies, TestsUsed(tallies), LinesOf({}, tests, tests), bounds});
    }
    IssueBatch(plan, tallies);
    at_lab.push_back(std::move(tests));
    if (std::ssize(at_lab) > scenario_.delay) {
      lab.Return(at_lab.front(), tallies);
      at_lab.pop_front();
    }
  }
  for (const std::vector<Count>& tests : at_lab) lab.Return(tests, tallies);

  Estimates estimates = EstimateStudy(design, tallies, IntervalMethod::kClopperPearson, correction);
  return {std::move(tallies), std::move(estimates), design.accuracy};
}

}  // namespace allot
