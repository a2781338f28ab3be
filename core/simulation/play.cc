#include "core/simulation/play.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "core/simulation/lab.h"

namespace allot {

namespace {

std::vector<BatchRequest> RequestsOf(const Scenario& scenario) {
  if (scenario.teams.empty()) return {{}};
  const Count batch = UsualBatchSize(scenario.design);
  const Count teams = std::ssize(scenario.teams);
  std::vector<BatchRequest> requests(teams);
  for (Count team = 0; team < teams; ++team) {
    requests[team].size =
        std::max<Count>((batch + team) / teams, std::ceil(DearestTest(scenario.design)));
    requests[team].reach.resize(scenario.design.categories.size());
    for (const std::size_t k : scenario.teams[team]) requests[team].reach[k] = kMaxTests;
  }
  return requests;
}

// One run, from batch to batch.
struct Fieldwork {
  const Design& design;
  Strategy strategy;
  Lab& lab;
  const BatchRule& rule = RuleNamed(design.rule);
  Tallies tallies = EmptyTallies(design);
  BiasCorrection correction;
  std::deque<std::vector<Count>> at_lab;  // The samples of each request, oldest first.

  BatchPlan Plan(const BatchRequest& request) const {
    return IsServed(strategy) ? rule.Plan(design, tallies, request)
                              : rule.PlanFrom(design, tallies, request,
                                              BaselineBounds(strategy, design, tallies), {});
  }

  // Those who do not respond go back to the budget at once.
  void Issue(BatchPlan plan, const BatchRequest& request, bool corrected) {
    std::vector<Count> sampled = lab.Sample(plan.split.tests);
    if (corrected) {
      correction.Add(design,
                     {rule.Name(), tallies, TestsUsed(tallies),
                      LinesOf(request.reach, plan.split.tests, sampled), VariancesOf(plan.bounds)});
    }
    plan.split.tests = sampled;
    IssueBatch(plan, tallies);
    at_lab.push_back(std::move(sampled));
  }

  void ReturnAllBut(Count latest) {
    for (; std::ssize(at_lab) > latest; at_lab.pop_front()) lab.Return(at_lab.front(), tallies);
  }
};

}  // namespace

Player::Player(const Scenario& scenario, Strategy strategy)
    : scenario_(scenario),
      strategy_(strategy),
      design_(scenario.design),
      first_(IsFixed(strategy) ? FixedTotals(scenario, strategy, design_.budget)
                               : scenario.head_start),
      requests_(RequestsOf(scenario)) {
  design_.bound = strategy == Strategy::kPaper ? Bound::kPaper : Bound::kTuned;
}

Played Player::Play(std::uint64_t seed, std::uint64_t run, const BatchWatcher& watcher) const {
  Lab lab(scenario_, seed, run);
  std::optional<Design> validated;  // Each run has its own validation counts.
  if (design_.accuracy.IsUncertain()) validated.emplace(design_).accuracy = lab.Validate();
  const Design& design = validated ? *validated : design_;
  Fieldwork work{design, strategy_, lab};
  for (std::size_t k = 0; k < first_.size(); ++k) work.tallies[k].pending = first_[k];
  lab.Return(first_, work.tallies);

  const Count teams = std::ssize(requests_);
  const Count read = std::min<std::size_t>(work.rule.BatchesToRead(design), kMaxTests);
  const Count unread_turns = FullBatches(scenario_) - (read + teams - 1) / teams;
  bool busy = !IsFixed(strategy_);
  for (Count turn = 0; busy; ++turn) {
    busy = false;
    for (const BatchRequest& request : requests_) {
      if (BudgetLeft(design, work.tallies) == 0) break;
      BatchPlan plan = work.Plan(request);
      if (Sum(plan.split.tests) == 0) {
        work.at_lab.emplace_back();  // Its turn passes, and so does time at the lab.
      } else {
        if (watcher && !busy) watcher(plan, work.tallies);
        busy = true;
        work.Issue(std::move(plan), request, IsServed(strategy_) && turn >= unread_turns);
      }
      // Results that come back can move the plan, and so give work to a team that had none.
      const bool coming =
          std::ssize(work.at_lab) > scenario_.delay * teams && !work.at_lab.front().empty();
      busy = busy || coming;
      work.ReturnAllBut(scenario_.delay * teams);
    }
  }
  work.ReturnAllBut(0);

  Estimates estimates = EstimateStudy(Findings(design, work.tallies, work.correction),
                                      IntervalMethod::kClopperPearson);
  return {std::move(work.tallies), std::move(estimates), design.accuracy};
}

}  // namespace allot
