#include "core/simulation/simulate.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <future>
#include <map>
#include <mutex>
#include <numeric>

#include "core/design/variance.h"
#include "core/simulation/play.h"
#include "core/simulation/score.h"

namespace allot {
namespace {

constexpr Count kMostCheckpoints = 50;

// Sums `runs` on several threads. Rounding depends on the order of a sum, so the runs are cut into
// blocks whatever the number of threads, and the blocks are merged in their order.
Score SumRuns(const Score& empty, const SimulationOptions& options,
              const std::function<void(Count, Score&)>& add_run) {
  constexpr Count kBlocks = 200;
  const Count block = (options.runs + kBlocks - 1) / kBlocks;
  Score total = empty;
  std::mutex mutex;
  std::map<Count, Score> waiting;  // Finished blocks whose turn has not come, by first run.
  Count merged = 0;
  std::atomic<Count> next = 0;
  const auto work = [&] {
    for (Count first = next.fetch_add(block); first < options.runs; first = next.fetch_add(block)) {
      Score score = empty;
      for (Count run = first; run < std::min(first + block, options.runs); ++run) {
        add_run(run, score);
      }
      const std::scoped_lock lock(mutex);
      waiting.emplace(first, std::move(score));
      while (const auto turn = waiting.extract(merged)) {
        total.Merge(turn.mapped());
        merged = std::min(merged + block, options.runs);
        if (options.progress) options.progress(merged);
      }
    }
  };
  std::vector<std::future<void>> helpers;
  for (Count i = 1; i < std::min<Count>(options.threads, kBlocks); ++i) {
    helpers.push_back(std::async(std::launch::async, work));
  }
  work();
  for (std::future<void>& helper : helpers) helper.get();
  return total;
}

std::vector<MeanWithError> MeansWithErrors(std::span<const Mean> means) {
  std::vector<MeanWithError> figures(means.size());
  std::ranges::transform(means, figures.begin(), &Mean::Get);
  return figures;
}

// Mean squared errors, summed over outcomes.
using Errors = ByDomain<MeanWithError>;

Errors ExactErrors(const Scenario& scenario, std::span<const Count> totals) {
  const Design& design = scenario.design;
  const std::vector<double> variances = TrueVariances(scenario);
  const auto over = [&](std::span<const std::size_t> members) {
    return MeanWithError{SamplingError(design, members, variances, totals)};
  };
  Errors errors{.overall = over(WholePopulation(design))};
  for (std::size_t k = 0; k < totals.size(); ++k) errors.categories.push_back(over({&k, 1}));
  for (const Group& group : GroupsOf(design)) errors.groups.push_back(over(group.members));
  return errors;
}

Errors FixedErrors(const Scenario& scenario, Strategy strategy) {
  return ExactErrors(scenario, FixedTotals(scenario, strategy, scenario.design.budget));
}

MeanWithError Loss(const ResolvedTargets& targets, const Errors& errors) {
  MeanWithError worst;
  const auto weigh = [&](MeanWithError error, const ResolvedTarget& resolved) {
    if (!resolved.allowed || error.value / *resolved.allowed <= worst.value) return;
    worst = {error.value / *resolved.allowed, error.error / *resolved.allowed};
  };
  for (std::size_t k = 0; k < errors.categories.size(); ++k)
    weigh(errors.categories[k], targets.categories[k]);
  for (std::size_t g = 0; g < errors.groups.size(); ++g) weigh(errors.groups[g], targets.groups[g]);
  weigh(errors.overall, targets.overall);
  return worst;
}

std::optional<MeanWithError> LossRatio(const Scenario& scenario, const Errors& errors) {
  const ResolvedTargets targets = TrueTargets(scenario);
  const MeanWithError loss = Loss(targets, errors);
  const double best = Loss(targets, FixedErrors(scenario, Strategy::kOracle)).value;
  if (std::isinf(loss.value) || std::isinf(best) || best == 0) return std::nullopt;
  return MeanWithError{loss.value / best, loss.error / best};
}

std::optional<MeanWithError> Regret(const Scenario& scenario, std::span<const MeanWithError> errors,
                                    double tests) {
  const std::vector<double> variances = TrueVariances(scenario);
  MeanWithError worst = std::ranges::max(errors, {}, &MeanWithError::value);
  if (std::isinf(worst.value)) return std::nullopt;
  worst.value -= std::accumulate(variances.begin(), variances.end(), 0.0) / tests;
  return worst;
}

BiasAndCoverage BiasAndCoverageOf(const Score::Overall& overall) {
  std::vector<MeanWithError> biases = MeansWithErrors(overall.errors);
  if (biases.size() == 2) biases.pop_back();  // It mirrors the first, but for rounding.
  return {std::ranges::max(biases, {}, [](MeanWithError bias) { return std::abs(bias.value); }),
          std::ranges::min(MeansWithErrors(overall.covered), {}, &MeanWithError::value)};
}

Checkpoint CheckpointOf(const Scenario& scenario, std::span<const MeanWithError> totals,
                        std::span<const MeanWithError> errors) {
  Checkpoint checkpoint;
  for (const MeanWithError& total : totals) {
    checkpoint.totals.push_back(total.value);
    checkpoint.tests += total.value;
  }
  if (const auto regret = Regret(scenario, errors, checkpoint.tests))
    checkpoint.regret = regret->value;
  return checkpoint;
}

std::vector<Checkpoint> AdaptiveHistory(const Scenario& scenario, const Score& score) {
  std::vector<Checkpoint> history;
  for (const Score::Stage& stage : score.history) {
    if (stage.totals.front().empty()) break;  // Limits ended every run before it.
    history.push_back(CheckpointOf(scenario, MeansWithErrors(stage.totals),
                                   MeansWithErrors(stage.squared_errors)));
    for (const Mean& bound : stage.bounds) history.back().bounds.push_back(bound.Get().value);
  }
  history.push_back(CheckpointOf(scenario, MeansWithErrors(score.end.totals),
                                 MeansWithErrors(score.end.squared_errors)));
  return history;
}

std::vector<Checkpoint> FixedHistory(const Scenario& scenario, Strategy strategy) {
  const Count start = Spending(scenario.design, scenario.head_start);
  const Count end =
      Spending(scenario.design, FixedTotals(scenario, strategy, scenario.design.budget));
  std::vector<Checkpoint> history;
  for (Count i = 1; i <= kMostCheckpoints; ++i) {
    const Count budget = std::max<Count>(start + (end - start) * i / kMostCheckpoints, 1);
    const std::vector<Count> totals = FixedTotals(scenario, strategy, budget);
    std::vector<MeanWithError> figures(totals.size());
    for (std::size_t k = 0; k < totals.size(); ++k) figures[k].value = totals[k];
    history.push_back(CheckpointOf(scenario, figures, ExactErrors(scenario, totals).categories));
  }
  return history;
}

Score PlayRuns(const Scenario& scenario, Strategy strategy, const SimulationOptions& options) {
  const Player player(scenario, strategy);
  const Truth truth = TruthOf(scenario);
  const Count batches = FullBatches(scenario);
  const Count stride = (batches + kMostCheckpoints - 1) / kMostCheckpoints;
  const Count stages = options.history && !IsFixed(strategy) ? (batches + stride - 1) / stride : 0;
  return SumRuns(Score(scenario, stages), options, [&](Count run, Score& score) {
    Count batch = 0;
    const auto watch = [&](const BatchPlan& plan, std::span<const Tally> tallies) {
      if (batch % stride == 0 && batch / stride < stages) {
        score.AddStage(scenario, batch / stride, plan, tallies);
      }
      ++batch;
    };
    score.AddEnd(scenario, truth, player.Play(options.seed, run, watch));
  });
}

}  // namespace

Performance Simulate(const Scenario& stated, Strategy strategy, const SimulationOptions& options) {
  CheckScenario(stated);
  const Scenario scenario = InWholePeople(stated);
  CheckTests("number of runs", options.runs, 1);
  CheckStrategy(scenario, strategy);
  const Score score = PlayRuns(scenario, strategy, options);
  const Errors errors = IsFixed(strategy) ? FixedErrors(scenario, strategy)
                                          : Errors{MeansWithErrors(score.end.squared_errors),
                                                   MeansWithErrors(score.group_squared_errors),
                                                   score.overall_squared_error.Get()};
  Performance performance{.strategy = strategy,
                          .loss_ratio = LossRatio(scenario, errors),
                          .regret = HasCosts(scenario.design) ? std::nullopt
                                                              : Regret(scenario, errors.categories,
                                                                       scenario.design.budget),
                          .reported = BiasAndCoverageOf(score.reported),
                          .plain = BiasAndCoverageOf(score.plain),
                          .category_coverage = std::ranges::min(MeansWithErrors(score.covered), {},
                                                                &MeanWithError::value),
                          .tests = MeansWithErrors(score.end.totals)};
  if (!score.groups_covered.empty()) {
    performance.group_coverage =
        std::ranges::min(MeansWithErrors(score.groups_covered), {}, &MeanWithError::value);
  }
  if (!IsFixed(strategy)) performance.warned = score.warned.Get();
  if (options.history) {
    performance.history =
        IsFixed(strategy) ? FixedHistory(scenario, strategy) : AdaptiveHistory(scenario, score);
  }
  return performance;
}

std::optional<double> ExactLossRatio(const Scenario& stated, Strategy strategy) {
  const Scenario scenario = InWholePeople(stated);
  const std::optional<MeanWithError> ratio = LossRatio(scenario, FixedErrors(scenario, strategy));
  return ratio ? std::optional(ratio->value) : std::nullopt;
}

}  // namespace allot
