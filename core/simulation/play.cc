#include "core/simulation/play.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "core/design/waves.h"
#include "core/estimation/drift.h"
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
        std::max<Count>((batch + team) / teams,
                        std::ceil(SmallestLine(scenario.design) * DearestTest(scenario.design)));
    requests[team].reach.resize(scenario.design.categories.size());
    for (const std::size_t k : scenario.teams[team]) requests[team].reach[k] = kMaxTests;
  }
  return requests;
}

// The samples of one request.
struct Samples {
  std::vector<Count> tests;  // By category; empty if the team got none.
  std::int64_t batch = 0;
  int wave = 0;
  double time = 0;           // As for SharesAt.
  std::vector<Count> asked;  // By category: `tests`, and those who did not respond.
};

// The middle of the batch that is under way once `spent` of `whole` is issued, as a share of it.
double MiddleOfBatch(double spent, double whole, double batch) {
  const double start = std::floor(std::min(spent, whole - 1e-6) / batch) * batch;
  return (start + std::min(start + batch, whole)) / 2 / whole;
}

// Time passes as the budget is issued, one usual batch at a time, and every wave lasts as long.
double TimeOfNextBatch(const Scenario& scenario, std::span<const Tally> tallies) {
  const Design& design = scenario.design;
  const double batch = UsualBatchSize(design);
  if (design.waves == 0) {
    const Count start = Spending(design, scenario.head_start);
    return MiddleOfBatch(BudgetUsed(design, tallies) - start, design.budget - start, batch);
  }
  double spent = 0;
  double planned = 0;
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    spent += CostOfTest(design, design.categories[k]) * tallies[k].waves.back().Used();
    planned += CostOfTest(design, design.categories[k]) * tallies[k].waves.back().planned;
  }
  const double whole = static_cast<double>(design.budget) / design.waves;
  return (WavesOpened(tallies) - 1 + MiddleOfBatch(whole * spent / planned, whole, batch)) /
         design.waves;
}

// One run, from batch to batch.
struct Fieldwork {
  const Design& design;
  Strategy strategy;
  Lab& lab;
  const BatchRule& rule = RuleNamed(design.rule);
  Tallies tallies = EmptyTallies(design);
  BiasCorrection correction;
  std::deque<Samples> at_lab;  // Oldest first.
  std::int64_t batches = 0;
  Timeline timeline;

  BatchPlan Plan(const BatchRequest& request) {
    OpenDueWaves(design, tallies);
    return IsServed(strategy) ? rule.Plan(design, tallies, request)
                              : rule.PlanFrom(design, tallies, request,
                                              BaselineBounds(strategy, design, tallies), {});
  }

  // Those who do not respond go back to the budget at once.
  void Issue(BatchPlan plan, const BatchRequest& request, bool corrected, double time) {
    std::vector<Count> sampled = lab.Sample(plan.split.tests);
    if (corrected && design.waves == 0) {
      correction.Add(design,
                     {rule.Name(), tallies, TestsUsed(tallies),
                      LinesOf(request.reach, plan.split.tests, sampled), VariancesOf(plan.bounds)});
    }
    std::vector<Count> asked = std::exchange(plan.split.tests, sampled);
    IssueBatch(plan, tallies);
    for (std::size_t k = 0; k < asked.size(); ++k) tallies[k].refused += asked[k] - sampled[k];
    at_lab.push_back({std::move(sampled), ++batches, plan.wave, time, std::move(asked)});
  }

  void Return(const Samples& samples) {
    std::vector<Count> before;
    for (int k = 0; k < std::ssize(samples.tests); ++k) {
      if (samples.tests[k] == 0) continue;
      Tally& tally = tallies[k];
      WaveTally* const wave = samples.wave > 0 ? &tally.waves[samples.wave - 1] : nullptr;
      before = tally.counts;
      if (design.cluster_size == 0) {
        lab.Return(k, samples.tests[k], samples.time, tally);
      } else {
        const Count clusters = RoundUpToClusters(design, samples.asked[k]) / design.cluster_size;
        lab.ReturnClusters(k, samples.tests[k], clusters, samples.wave, samples.time, tally);
      }
      if (wave != nullptr) wave->pending -= samples.tests[k];
      for (int l = 0; l < std::ssize(before); ++l) {
        const Count count = tally.counts[l] - before[l];
        if (wave != nullptr) wave->counts[l] += count;
        if (samples.batch > 0 && count > 0) timeline.push_back({{}, samples.batch, k, l, count});
      }
    }
  }

  void ReturnAllBut(Count latest) {
    for (; std::ssize(at_lab) > latest; at_lab.pop_front()) Return(at_lab.front());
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
  if (design_.cluster_size == 0) return;
  design_.design_effect = scenario.guessed_effect;
  for (Category& category : design_.categories) category.design_effect.reset();
}

Played Player::Play(std::uint64_t seed, std::uint64_t run, const BatchWatcher& watcher) const {
  Lab lab(scenario_, seed, run);
  std::optional<Design> validated;  // Each run has its own validation counts.
  if (design_.accuracy.IsUncertain()) validated.emplace(design_).accuracy = lab.Validate();
  const Design& design = validated ? *validated : design_;
  Fieldwork work{design, strategy_, lab};
  for (std::size_t k = 0; k < first_.size(); ++k) work.tallies[k].pending = first_[k];
  // A fixed design tests every category evenly throughout, and so meets the mean prevalence.
  work.Return({.tests = first_, .time = IsFixed(strategy_) ? 0.5 : 0, .asked = first_});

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
        const double time = scenario_.trends.empty() ? 0 : TimeOfNextBatch(scenario_, work.tallies);
        work.Issue(std::move(plan), request, IsServed(strategy_) && turn >= unread_turns, time);
      }
      // Results that come back can move the plan, and so give work to a team that had none.
      const bool coming =
          std::ssize(work.at_lab) > scenario_.delay * teams && !work.at_lab.front().tests.empty();
      busy = busy || coming;
      work.ReturnAllBut(scenario_.delay * teams);
    }
  }
  work.ReturnAllBut(0);

  Estimates estimates = EstimateStudy(Findings(design, work.tallies, work.correction),
                                      IntervalMethod::kClopperPearson);
  const std::optional<Trend> trend = TestForTrend(design, work.timeline, work.tallies);
  return {std::move(work.tallies), std::move(estimates), design.accuracy,
          trend && trend->Detected()};
}

}  // namespace allot
