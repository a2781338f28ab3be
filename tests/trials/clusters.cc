// How well cluster studies do under allot's own batches.
#include <fmt/format.h>

#include "core/estimation/draft.h"
#include "core/estimation/status.h"
#include "core/simulation/lab.h"
#include "core/simulation/play.h"
#include "core/simulation/simulate.h"
#include "tests/support/clustered.h"
#include "tests/support/survey.h"
#include "tests/trials/trials.h"

namespace allot {
namespace {

constexpr int kClusterSize = 10;

void TryScenariosInClusters(Count runs) {
  fmt::print(
      "| Scenario | Correlation | Waves | Coverage | Lowest category | Bias over standard error | "
      "Loss over the better fixed split | Warned of a trend "
      "|\n|---|---|---|---|---|---|---|---|\n");
  for (const auto& [name, plain] : ReadScenarios()) {
    for (const double correlation : {0.02, 0.15}) {
      const Scenario scenario = InClusters(plain, kClusterSize, correlation);
      const Performance ours = Simulate(scenario, Strategy::kTuned, {.runs = runs});
      const double fixed = std::min(ExactLossRatio(scenario, Strategy::kEqual).value(),
                                    ExactLossRatio(scenario, Strategy::kProportional).value());
      const auto [bias, error] = ours.reported.bias;
      fmt::print("| {} | {} | {} | {:.1f}% | {:.1f}% | {:.2f} | {:.2f} | {:.1f}% |\n", name,
                 correlation, scenario.design.waves, 100 * ours.reported.coverage.value,
                 100 * ours.category_coverage.value, bias / error / std::sqrt(runs),
                 ours.loss_ratio.value().value / fixed, 100 * ours.warned.value().value);
      std::fflush(stdout);
    }
  }
}

void TryResampling(Count runs) {
  if (!std::filesystem::exists(SharedPath("data"))) return;
  fmt::print(
      "\n| Antibody | Clusters | Waves | Coverage | Lowest category | Bias over standard error |\n"
      "|---|---|---|---|---|---|\n");
  for (const int antibody : {0, 1}) {
    for (const Count clusters : {42, 70, 210}) {
      const Resampled result = Resample(BangladeshiClusters(antibody), clusters, runs);
      fmt::print("| {} | {} | {} | {:.1f}% | {:.1f}% | {:.2f} |\n",
                 antibody == 0 ? "Hepatitis E" : "Dengue", clusters, result.waves,
                 100 * result.coverage, 100 * result.lowest_coverage, result.bias);
    }
  }
}

// Of the surveys that had a forecast after two waves, how many met every target with its budgets.
struct ClusterForecasts {
  double tries = 0;
  double met_at_low = 0;
  double met_at_high = 0;

  void Add(const Scenario& scenario, Count run) {
    Design design = scenario.design;
    design.design_effect.reset();
    Lab lab(scenario, 3, run);
    const auto visit = [&](std::size_t k) {
      Tally one{std::vector<Count>(2)};
      lab.ReturnClusters(k, kClusterSize, 1, 1, 0, one);
      return one.counts;
    };
    Tallies tallies = EmptyTallies(design);
    PlayClusters(design, 2, visit, tallies);
    const BudgetRange range = StatusOf(Findings(design, tallies, {})).forecast.needed;
    if (!range.low || !range.high || *range.low <= BudgetUsed(design, tallies) + 1) return;
    const auto meets_with = [&](Count budget) {
      design.budget = budget;
      Tallies rest = tallies;
      PlayClusters(design, design.waves, visit, rest);
      return MeetsEveryTarget(Findings(design, rest, {})) ? 1 : 0;
    };
    ++tries;
    met_at_low += meets_with(*range.low);
    met_at_high += meets_with(*range.high);
  }
};

}  // namespace

void TryClusters(Count runs) {
  TryScenariosInClusters(runs);
  TryResampling(runs);
}

void TryClusterForecast(Count runs) {
  fmt::print(
      "| Scenario | Correlation | Budget to allow | Met with it | Met at the low end | At the high "
      "end |\n|---|---|---|---|---|---|\n");
  for (const auto& [name, plain] : ReadScenarios()) {
    if (plain.shares.size() > 20) continue;
    for (const double correlation : {0.02, 0.15}) {
      Scenario scenario = InClusters(plain, kClusterSize, correlation);
      Draft draft{scenario.design, EmptyTallies(scenario.design)};
      for (const auto& shares : scenario.shares) draft.assumptions.push_back({shares});
      const Count allowed = scenario.design.budget = PlanBudget(draft).realistic.high.value();
      const Player player(scenario, Strategy::kTuned);
      double met = 0;
      ClusterForecasts record;
      for (Count run = 0; run < runs; ++run) {
        met += MeetsEveryTarget(Findings(scenario.design, player.Play(1, run).tallies, {})) ? 1 : 0;
        record.Add(scenario, run);
      }
      fmt::print("| {} | {} | {} | {:.0f}% | {:.0f}% | {:.0f}% |\n", name, correlation, allowed,
                 100 * met / runs, 100 * record.met_at_low / record.tries,
                 100 * record.met_at_high / record.tries);
      std::fflush(stdout);
    }
  }
}

}  // namespace allot
