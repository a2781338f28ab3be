#include "client/cli/simulation_report.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <utility>

#include "client/cli/output.h"
#include "core/base/text.h"
#include "core/design/clusters.h"

namespace allot {
namespace {

using Json = nlohmann::ordered_json;

// The figures of one strategy, under the names that CSV and JSON share.
std::vector<std::pair<std::string, std::optional<double>>> Fields(const Performance& performance) {
  std::vector<std::pair<std::string, std::optional<double>>> fields;
  const auto add = [&](const std::string& name, const std::optional<MeanWithError>& figure) {
    fields.emplace_back(name, figure ? std::optional(figure->value) : std::nullopt);
    fields.emplace_back(name + "_error", figure ? std::optional(figure->error) : std::nullopt);
  };
  add("loss_ratio", performance.loss_ratio);
  add("regret", performance.regret);
  add("bias", performance.reported.bias);
  add("coverage", performance.reported.coverage);
  add("plain_bias", performance.plain.bias);
  add("plain_coverage", performance.plain.coverage);
  add("category_coverage", performance.category_coverage);
  if (performance.group_coverage) add("group_coverage", performance.group_coverage);
  return fields;
}

Json StrategiesJson(const Trial& trial) {
  Json strategies = Json::array();
  for (const Performance& performance : trial.performances) {
    Json strategy = {{"strategy", NameOf(performance.strategy)}};
    for (const auto& [name, value] : Fields(performance)) {
      strategy[name] = value ? Json(*value) : Json();
    }
    strategy["drift_detected"] = performance.warned ? Json(performance.warned->value) : Json();
    for (const MeanWithError& tests : performance.tests)
      strategy["mean_tests"].push_back(tests.value);
    for (const MeanWithError& tests : performance.tests) {
      strategy["mean_tests_error"].push_back(tests.error);
    }
    strategies.push_back(std::move(strategy));
  }
  return strategies;
}

// An exact figure is padded to line up with the others.
std::string LossText(const std::optional<MeanWithError>& loss) {
  if (!loss) return "-";
  if (loss->error == 0) return fmt::format("{:.2f}{:7}", loss->value, "");
  return fmt::format("{:.2f} ± {:.2f}", loss->value, loss->error);
}

std::string RegretText(const std::optional<MeanWithError>& regret) {
  if (!regret) return "-";
  if (regret->error == 0) return fmt::format("{:.2e}{:8}", regret->value, "");
  return fmt::format("{:.2e} ± {:.0e}", regret->value, regret->error);
}

std::string ShareText(MeanWithError share, int decimals) {
  return fmt::format("{:.{}f} ± {:.{}f}%", 100 * share.value, decimals, 100 * share.error,
                     decimals);
}

std::string SummaryText(const Trial& trial) {
  Table table{{"strategy", "loss ratio", "regret", "bias", "coverage", "plain", "lowest"}};
  for (const Performance& performance : trial.performances) {
    table.rows.push_back({std::string(NameOf(performance.strategy)),
                          LossText(performance.loss_ratio), RegretText(performance.regret),
                          ShareText(performance.reported.bias, 3),
                          ShareText(performance.reported.coverage, 1),
                          fmt::format("{:.1f}%", 100 * performance.plain.coverage.value),
                          fmt::format("{:.1f}%", 100 * performance.category_coverage.value)});
    if (!performance.group_coverage) continue;
    table.rows.back().emplace_back(fmt::format("{:.1f}%", 100 * performance.group_coverage->value));
  }
  if (trial.performances.front().group_coverage) table.header.emplace_back("lowest group");
  return WriteFigures(table);
}

// Errors fall as 1/tests, so loss ratios compare as the budgets for one precision do. That does
// not hold in a finite population.
std::string SavingsText(const Trial& trial) {
  const bool finished = !trial.scenario.actual.empty();
  const Strategy rival = finished ? Strategy::kActual : Strategy::kEqual;
  const std::optional<double> rival_loss = ExactLossRatio(trial.scenario, rival);
  const Count budget = trial.scenario.design.budget;
  const bool money = HasCosts(trial.scenario.design);
  std::string lines;
  for (const Performance& performance : trial.performances) {
    if (performance.strategy == rival) continue;
    if (!performance.loss_ratio) {
      lines += fmt::format("  {} has no loss ratio: a category goes untested, or none varies.\n",
                           NameOf(performance.strategy));
      continue;
    }
    if (!rival_loss || trial.scenario.design.finite_population) continue;
    const double share = performance.loss_ratio->value / *rival_loss;
    const double noise = 2 * performance.loss_ratio->error / *rival_loss;
    const Count difference = std::llround(std::abs(1 - share) * budget);
    lines += fmt::format("  {} ", NameOf(performance.strategy));
    if (difference == 0 || std::abs(1 - share) <= noise) {
      lines += "needs about as many tests.\n";
    } else if (share >= 3) {
      lines += fmt::format("needs about {:.1f} times as {}.\n", share,
                           money ? "much money" : "many tests");
    } else {
      lines += fmt::format("{} about {} ({:.0f}%){}.\n", share < 1 ? "saves" : "needs",
                           Amount(money, difference), 100 * std::abs(1 - share),
                           share < 1 ? "" : " more");
    }
  }
  if (lines.empty()) return "";
  return fmt::format("\nFor the precision that {} gets from {}:\n{}",
                     finished ? "the actual split" : "an equal split", Amount(money, budget),
                     lines);
}

std::string TrendText(std::span<const double> trends) {
  if (trends.empty()) return "";
  const auto [least, most] = std::ranges::minmax(trends);
  return fmt::format(", prevalence moving by a factor of {:g}{}", least,
                     least < most ? fmt::format(" to {:g}", most) : "");
}

double TrueCorrelation(const Design& design) {
  return CorrelationOf(GuessedEffect(design, {}), design.cluster_size);
}

std::string ClustersText(const Design& design) {
  if (design.cluster_size == 0) return "";
  return fmt::format(", clusters of {} with a correlation of {:.3g}", Grouped(design.cluster_size),
                     TrueCorrelation(design));
}

std::string WarningsText(const Trial& trial) {
  if (trial.scenario.trends.empty()) return "";
  std::string lines;
  for (const Performance& performance : trial.performances) {
    if (!performance.warned) continue;
    lines += fmt::format("  {} in {:.1f}% of the runs.\n", NameOf(performance.strategy),
                         100 * performance.warned->value);
  }
  return lines.empty() ? ""
                       : "\nThe survey ends with a warning that prevalence has moved:\n" + lines;
}

std::string TestsText(const Trial& trial) {
  const Design& design = trial.scenario.design;
  Table table{{"mean tests", design.outcomes.front()}};
  for (const Performance& performance : trial.performances) {
    table.header.emplace_back(NameOf(performance.strategy));
  }
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    std::vector<Cell> row = {
        design.categories[k].name,
        Percent(std::max(design.accuracy.True(trial.scenario.shares[k].front()), 0.0))};
    for (const Performance& performance : trial.performances) {
      const MeanWithError tests = performance.tests[k];
      row.emplace_back(
          Grouped(std::llround(tests.value)) +
          (IsFixed(performance.strategy) ? "" : fmt::format(" ± {:.1f}", tests.error)));
    }
    table.rows.push_back(std::move(row));
  }
  return WriteFigures(table);
}

}  // namespace

std::string SimulationText(const std::vector<Trial>& trials, const SimulationOptions& options) {
  const Scenario& scenario = trials.front().scenario;
  std::string text = fmt::format(
      "{} of {} in batches of {}{}{}{}{}{}{}, with seed {}\n", Counted(options.runs, "run"),
      Amount(HasCosts(scenario.design), scenario.design.budget),
      Grouped(UsualBatchSize(scenario.design)),
      scenario.design.waves > 0 ? ", in " + Counted(scenario.design.waves, "wave") : "",
      ClustersText(scenario.design), TrendText(scenario.trends),
      scenario.teams.size() > 1 ? ", shared by " + Counted(std::ssize(scenario.teams), "team") : "",
      scenario.response < 1 ? fmt::format(", {:g}% response", 100 * scenario.response) : "",
      scenario.delay > 0 ? ", results " + Counted(scenario.delay, "batch", "batches") + " late"
                         : "",
      options.seed);
  for (const Trial& trial : trials) {
    if (trials.size() > 1) {
      text += fmt::format("\n{} the overall target\n",
                          trial.scenario.design.overall_target ? "With" : "Without");
    }
    text += fmt::format("\n{}\n{}{}{}", TestsText(trial), SummaryText(trial), SavingsText(trial),
                        WarningsText(trial));
  }
  return text +
         "\nA loss ratio of 2 takes twice the oracle's tests for the same precision. Bias and "
         "coverage\nare of the overall estimate and its 95% interval. \"plain\" is the coverage of "
         "the textbook's\ninterval, which allows for neither adaptive sampling nor thin "
         "categories. "
         "\"lowest\" is the worst\ncategory's coverage. ± is one Monte Carlo standard error.\n";
}

std::string SimulationJson(const std::vector<Trial>& trials, const SimulationOptions& options) {
  const Scenario& scenario = trials.front().scenario;
  Json json = {{"budget", scenario.design.budget},
               {"size", UsualBatchSize(scenario.design)},
               {"delay", scenario.delay},
               {"teams", std::max<std::size_t>(scenario.teams.size(), 1)},
               {"response", scenario.response},
               {"waves", scenario.design.waves},
               {"runs", options.runs},
               {"seed", options.seed}};
  if (scenario.design.cluster_size > 0) {
    json["cluster_size"] = scenario.design.cluster_size;
    json["icc"] = TrueCorrelation(scenario.design);
  }
  for (const Category& category : scenario.design.categories) {
    json["categories"].push_back(category.name);
  }
  json["strategies"] = StrategiesJson(trials.front());
  if (trials.size() > 1) json["without_overall_target"] = StrategiesJson(trials.back());
  return json.dump(2) + "\n";
}

Table SimulationTable(const std::vector<Trial>& trials) {
  Table table{{"strategy", "overall_margin"}};
  for (const auto& [name, value] : Fields(trials.front().performances.front()))
    table.header.push_back(name);
  for (const Category& category : trials.front().scenario.design.categories) {
    table.header.push_back("mean_tests_" + category.name);
  }
  table.header.emplace_back("drift_detected");
  for (const Trial& trial : trials) {
    const std::optional<Target> overall = TrueTargets(trial.scenario).overall.target;
    for (const Performance& performance : trial.performances) {
      std::vector<Cell> row = {std::string(NameOf(performance.strategy)), {}};
      if (overall) row.back() = overall->Margin();
      for (const auto& [name, value] : Fields(performance)) {
        row.emplace_back();
        if (value) row.back() = *value;
      }
      for (const MeanWithError& tests : performance.tests) row.emplace_back(tests.value);
      row.push_back(performance.warned ? Cell(performance.warned->value) : Cell());
      table.rows.push_back(std::move(row));
    }
  }
  return table;
}

}  // namespace allot
