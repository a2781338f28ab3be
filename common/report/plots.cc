#include "common/report/plots.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "common/report/svg.h"

namespace allot {
namespace {

// By strategy. Okabe and Ito's palette, which colour-blind readers can tell apart, and two greys.
constexpr std::array<std::string_view, kStrategyNames.size()> kColours = {
    "#000000", "#E69F00", "#F0E442", "#999999", "#555555",
    "#CC79A7", "#009E73", "#D55E00", "#0072B2"};

Series SeriesOf(Strategy strategy, std::string_view detail = "", bool dashed = false) {
  return {.label = fmt::format("{}{}{}", NameOf(strategy), detail.empty() ? "" : ", ", detail),
          .colour = kColours[static_cast<std::size_t>(strategy)],
          .dashed = dashed};
}

// All the categories in order, or `most` of them, evenly spaced by the rank of their variance.
std::vector<std::size_t> Selection(const Scenario& scenario, std::size_t most) {
  const std::vector<double> variances = TrueVariances(scenario);
  std::vector<std::size_t> all(variances.size());
  std::iota(all.begin(), all.end(), 0);
  if (all.size() <= most) return all;
  std::ranges::stable_sort(all, {}, [&](std::size_t k) { return variances[k]; });
  std::vector<std::size_t> some(most);
  for (std::size_t i = 0; i < most; ++i) some[i] = all[i * (all.size() - 1) / (most - 1)];
  return some;
}

}  // namespace

std::string PlotRegret(std::span<const Performance> performances) {
  Chart chart{"Regret: the worst category's mean squared error, less the oracle's", "Tests"};
  for (const Performance& performance : performances) {
    if (performance.strategy == Strategy::kOracle) continue;
    Series& series = chart.series.emplace_back(SeriesOf(performance.strategy));
    for (const Checkpoint& checkpoint : performance.history) {
      if (!checkpoint.regret) continue;
      series.x.push_back(checkpoint.tests);
      series.y.push_back(*checkpoint.regret);
    }
  }
  return DrawLines(chart);
}

std::string PlotBounds(const Scenario& scenario, std::span<const Performance> performances) {
  Chart chart{"Mean bound on the variance, above the true variance that the oracle knows", "Tests"};
  const std::vector<double> variances = TrueVariances(scenario);
  const double tests = Sum(FixedTotals(scenario, Strategy::kOracle, scenario.design.budget));
  bool dashed = false;
  for (const std::size_t k : Selection(scenario, 2)) {
    const std::string& name = scenario.design.categories[k].name;
    Series& truth = chart.series.emplace_back(SeriesOf(Strategy::kOracle, name, dashed));
    truth.x = {0, tests};
    truth.y = {variances[k], variances[k]};
    for (const Performance& performance : performances) {
      if (IsFixed(performance.strategy)) continue;
      Series& series = chart.series.emplace_back(SeriesOf(performance.strategy, name, dashed));
      for (const Checkpoint& checkpoint : performance.history) {
        if (checkpoint.bounds.empty()) continue;
        series.x.push_back(checkpoint.tests);
        series.y.push_back(checkpoint.bounds[k]);
      }
    }
    dashed = true;
  }
  return DrawLines(chart);
}

std::string PlotTests(const Scenario& scenario, std::span<const Performance> performances,
                      std::span<const Performance> without_overall) {
  constexpr std::size_t kMostRows = 30;
  const std::vector<Category>& categories = scenario.design.categories;
  const std::vector<std::size_t> shown = Selection(scenario, kMostRows);
  Chart chart{"Tests by category", "Mean tests"};
  if (shown.size() < categories.size()) {
    chart.title += fmt::format(": {} of {}, by rising variance", shown.size(), categories.size());
  }
  const auto add = [&](const Performance& performance, std::string_view detail) {
    Series series = SeriesOf(performance.strategy, detail, !detail.empty());
    for (const std::size_t k : shown) series.y.push_back(performance.tests[k].value);
    chart.series.push_back(std::move(series));
  };
  for (const Performance& performance : performances) {
    add(performance, "");
    const bool heeds_targets =
        performance.strategy == Strategy::kOracle || !IsFixed(performance.strategy);
    for (const Performance& other : without_overall) {
      if (heeds_targets && other.strategy == performance.strategy) add(other, "no overall target");
    }
  }
  std::vector<std::string> rows;
  rows.reserve(shown.size());
  for (const std::size_t k : shown) rows.push_back(categories[k].name);
  return DrawBars(chart, rows);
}

}  // namespace allot
