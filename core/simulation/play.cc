#include "allot/simulation/play.h"

#include <boost/random/binomial_distribution.hpp>

#include <algorithm>
#include <deque>
#include <random>
#include <utility>

namespace allot {
namespace {

// Draws the outcomes of tests. The standard fixes what its engines give but not what its
// distributions do, so the distribution is Boost's.
class Lab {
 public:
  Lab(const Scenario& scenario, std::uint64_t seed, std::uint64_t run)
      : shares_(scenario.shares), engine_(std::mt19937_64(seed)() + run) {}

  // Turns pending `tests`, by category, into results.
  void Return(std::span<const Count> tests, Tallies& tallies) {
    for (std::size_t k = 0; k < tests.size(); ++k) {
      tallies[k].pending -= tests[k];
      Count left = tests[k];
      double rest = 1;
      for (std::size_t l = 0; left > 0; ++l) {
        const double share = shares_[k][l];
        const bool last = l + 1 == shares_[k].size() || share >= rest;
        const Count count =
            last ? left : boost::random::binomial_distribution<Count>(left, share / rest)(engine_);
        tallies[k].counts[l] += count;
        left -= count;
        rest -= share;
      }
    }
  }

 private:
  const std::vector<std::vector<double>>& shares_;
  std::mt19937_64 engine_;
};

}  // namespace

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
  Tallies tallies = EmptyTallies(design_);
  for (std::size_t k = 0; k < first_.size(); ++k) tallies[k].pending = first_[k];
  lab.Return(first_, tallies);

  Steering steering;
  std::deque<std::vector<Count>> at_lab;
  std::vector<double> bounds(tallies.size());
  const Count uncorrected =
      FullBatches(scenario_) - static_cast<Count>(BatchesToCorrectFor(design_));
  for (Count batch = 0; !IsFixed(strategy_) && BudgetLeft(design_, tallies) > 0; ++batch) {
    BatchPlan plan = PlanBatch(design_, tallies, {},
                               IsServed(strategy_) ? BoundVariances(design_, tallies)
                                                   : BaselineBounds(strategy_, design_, tallies));
    std::vector<Count>& tests = plan.allocation.tests;
    if (Sum(tests) == 0) break;
    if (watcher) watcher(plan, tallies);
    if (IsServed(strategy_) && batch >= uncorrected) {
      std::ranges::transform(plan.bounds, bounds.begin(), &VarianceBound::variance);
      steering.Add(design_, {tallies, bounds, {}, tests, tests});
    }
    IssueBatch(plan, tallies);
    at_lab.push_back(std::move(tests));
    if (std::ssize(at_lab) > scenario_.delay) {
      lab.Return(at_lab.front(), tallies);
      at_lab.pop_front();
    }
  }
  for (const std::vector<Count>& tests : at_lab) lab.Return(tests, tallies);

  Estimates estimates = EstimateStudy(design_, tallies, IntervalMethod::kClopperPearson, steering);
  return {std::move(tallies), std::move(estimates)};
}

}  // namespace allot
