#include "core/simulation/simulate.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <future>
#include <map>
#include <mutex>
#include <numeric>

#include "core/estimation/forecast.h"
#include "core/simulation/play.h"
#include "core/simulation/score.h"

namespace allot {
namespace {

constexpr Count kMostMoments = 50;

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

std::vector<Figure> Figures(std::span<const Mean> means) {
  std::vector<Figure> figures(means.size());
  std::ranges::transform(means, figures.begin(), &Mean::Get);
  return figures;
}

// Mean squared errors, summed over outcomes.
using Errors = ByPart<Figure>;

Errors ExactErrors(const Scenario& scenario, std::span<const Count> totals) {
  const Design& design = scenario.design;
  const std::vector<double> variances = TrueVariances(scenario);
  const auto over = [&](std::span<const std::size_t> members) {
    return Figure{SamplingError(design, members, variances, totals)};
  };
  Errors errors{.overall = over(FirstIndices(totals.size()))};
  for (std::size_t k = 0; k < totals.size(); ++k) errors.categories.push_back(over({&k, 1}));
  for (const Group& group : GroupsOf(design)) errors.groups.push_back(over(group.members));
  return errors;
}

Errors FixedErrors(const Scenario& scenario, Strategy strategy) {
  return ExactErrors(scenario, FixedTotals(scenario, strategy, scenario.design.budget));
}

Figure Loss(const Aims& aims, const Errors& errors) {
  Figure worst;
  const auto weigh = [&](Figure error, const Aim& aim) {
    if (!aim.allowed || error.value / *aim.allowed <= worst.value) return;
    worst = {error.value / *aim.allowed, error.error / *aim.allowed};
  };
  for (std::size_t k = 0; k < errors.categories.size(); ++k)
    weigh(errors.categories[k], aims.categories[k]);
  for (std::size_t g = 0; g < errors.groups.size(); ++g) weigh(errors.groups[g], aims.groups[g]);
  weigh(errors.overall, aims.overall);
  return worst;
}

std::optional<Figure> LossRatio(const Scenario& scenario, const Errors& errors) {
  const Aims aims = TrueAims(scenario);
  const Figure loss = Loss(aims, errors);
  const double best = Loss(aims, FixedErrors(scenario, Strategy::kOracle)).value;
  if (std::isinf(loss.value) || std::isinf(best) || best == 0) return std::nullopt;
  return Figure{loss.value / best, loss.error / best};
}

std::optional<Figure> Regret(const Scenario& scenario, std::span<const Figure> errors,
                             double tests) {
  const std::vector<double> variances = TrueVariances(scenario);
  Figure worst = std::ranges::max(errors, {}, &Figure::value);
  if (std::isinf(worst.value)) return std::nullopt;
  worst.value -= std::accumulate(variances.begin(), variances.end(), 0.0) / tests;
  return worst;
}

Honesty HonestyOf(const Score::Overall& overall) {
  std::vector<Figure> biases = Figures(overall.errors);
  if (biases.size() == 2) biases.pop_back();  // It mirrors the first, but for rounding.
  return {std::ranges::max(biases, {}, [](Figure bias) { return std::abs(bias.value); }),
          std::ranges::min(Figures(overall.covered), {}, &Figure::value)};
}

Moment MomentOf(const Scenario& scenario, std::span<const Figure> totals,
                std::span<const Figure> errors) {
  Moment moment;
  for (const Figure& total : totals) {
    moment.totals.push_back(total.value);
    moment.tests += total.value;
  }
  if (const auto regret = Regret(scenario, errors, moment.tests)) moment.regret = regret->value;
  return moment;
}

std::vector<Moment> AdaptiveHistory(const Scenario& scenario, const Score& score) {
  std::vector<Moment> history;
  for (const Score::Stage& stage : score.history) {
    if (stage.totals.front().empty()) break;  // Limits ended every run before it.
    history.push_back(MomentOf(scenario, Figures(stage.totals), Figures(stage.squared_errors)));
    for (const Mean& bound : stage.bounds) history.back().bounds.push_back(bound.Get().value);
  }
  history.push_back(
      MomentOf(scenario, Figures(score.end.totals), Figures(score.end.squared_errors)));
  return history;
}

std::vector<Moment> FixedHistory(const Scenario& scenario, Strategy strategy) {
  const Count start = Spending(scenario.design, scenario.head_start);
  const Count end =
      Spending(scenario.design, FixedTotals(scenario, strategy, scenario.design.budget));
  std::vector<Moment> history;
  for (Count i = 1; i <= kMostMoments; ++i) {
    const Count budget = std::max<Count>(start + (end - start) * i / kMostMoments, 1);
    const std::vector<Count> totals = FixedTotals(scenario, strategy, budget);
    std::vector<Figure> figures(totals.size());
    for (std::size_t k = 0; k < totals.size(); ++k) figures[k].value = totals[k];
    history.push_back(MomentOf(scenario, figures, ExactErrors(scenario, totals).categories));
  }
  return history;
}

Score PlayRuns(const Scenario& scenario, Strategy strategy, const SimulationOptions& options) {
  const Player player(scenario, strategy);
  const Truth truth = TruthOf(scenario);
  const Count batches = FullBatches(scenario);
  const Count stride = (batches + kMostMoments - 1) / kMostMoments;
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
                                          : Errors{Figures(score.end.squared_errors),
                                                   Figures(score.group_squared_errors),
                                                   score.overall_squared_error.Get()};
  Performance performance{
      .strategy = strategy,
      .loss_ratio = LossRatio(scenario, errors),
      .regret = HasCosts(scenario.design)
                    ? std::nullopt
                    : Regret(scenario, errors.categories, scenario.design.budget),
      .reported = HonestyOf(score.reported),
      .plain = HonestyOf(score.plain),
      .category_coverage = std::ranges::min(Figures(score.covered), {}, &Figure::value),
      .tests = Figures(score.end.totals)};
  if (!score.groups_covered.empty()) {
    performance.group_coverage =
        std::ranges::min(Figures(score.groups_covered), {}, &Figure::value);
  }
  if (options.history) {
    performance.history =
        IsFixed(strategy) ? FixedHistory(scenario, strategy) : AdaptiveHistory(scenario, score);
  }
  return performance;
}

std::optional<double> ExactLossRatio(const Scenario& stated, Strategy strategy) {
  const Scenario scenario = InWholePeople(stated);
  const std::optional<Figure> ratio = LossRatio(scenario, FixedErrors(scenario, strategy));
  return ratio ? std::optional(ratio->value) : std::nullopt;
}

}  // namespace allot
