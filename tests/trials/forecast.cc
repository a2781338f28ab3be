// Whether the forecast comes true.
#include <fmt/format.h>

#include <array>
#include <cmath>

#include "tests/support/survey.h"
#include "tests/trials/trials.h"

namespace allot {
namespace {

struct Share {
  double hits = 0;
  double tries = 0;

  void Add(bool hit) {
    hits += hit ? 1 : 0;
    ++tries;
  }
  std::string Text() const { return tries > 0 ? fmt::format("{:.0f}%", 100 * hits / tries) : "-"; }
};

// The budget with which half of the surveys meet every target.
Count NeedOf(const Scenario& scenario, Count runs) {
  double low = scenario.design.budget / 4.0;
  double high = scenario.design.budget * 8.0;
  while (high > 1.01 * low) {
    const Count budget = std::llround(std::sqrt(low * high));
    Count met = 0;
    for (Count run = 0; run < runs; ++run) {
      Lab lab(scenario, 2, run);
      PausedSurvey survey(scenario);
      survey.Run(budget, budget, lab);
      met += survey.MeetsTargets() ? 1 : 0;
    }
    (2 * met >= runs ? high : low) = static_cast<double>(budget);
  }
  return std::llround(std::sqrt(low * high));
}

struct Record {
  Share came_true;                    // Of the times that it said "on track".
  std::array<Share, 5> said_halfway;  // By budget.
  Share met_at_low;
  Share met_at_high;
};

bool MeetsTargetsWith(PausedSurvey survey, Count budget, Lab& lab) {
  survey.Run(budget, budget, lab);
  return survey.MeetsTargets();
}

void TrySurvey(const Scenario& scenario, Count budget, Lab& lab, Share& said_halfway,
               std::span<Record* const> records) {
  PausedSurvey survey(scenario);
  int promises = 0;
  for (const int quarter : {1, 2, 3}) {
    survey.Run(budget, budget * quarter / 4, lab);
    const Forecast forecast = survey.Status().forecast;
    promises += forecast.MeetsTargets() ? 1 : 0;
    if (quarter == 2) said_halfway.Add(forecast.MeetsTargets());
    // A range that starts at what is already spent says that the targets are met, or all but.
    const auto& [low, median, high] = forecast.needed;
    if (!low || !high || *low <= budget * quarter / 4 + 1) continue;
    const bool at_low = MeetsTargetsWith(survey, *low, lab);
    const bool at_high = MeetsTargetsWith(survey, *high, lab);
    for (Record* record : records) {
      record->met_at_low.Add(at_low);
      record->met_at_high.Add(at_high);
    }
  }
  const bool met = MeetsTargetsWith(survey, budget, lab);
  for (; promises > 0; --promises) {
    for (Record* record : records) record->came_true.Add(met);
  }
}

void PrintRow(std::string_view name, const std::string& need, const Record& record) {
  fmt::print("| {} | {} | {} | {} | {} | {} | {} |\n", name, need, record.came_true.Text(),
             record.said_halfway[3].Text(), record.said_halfway[4].Text(), record.met_at_low.Text(),
             record.met_at_high.Text());
  std::fflush(stdout);
}

}  // namespace

void TryForecast(Count runs) {
  constexpr std::array kFactors = {0.7, 0.85, 1.0, 1.25, 1.5};
  fmt::print(
      "| Scenario | Need | \"On track\" came true | Said halfway, at 1.25 times the need | At 1.5 "
      "times | Met at the low end | At the high end |\n|---|---|---|---|---|---|---|\n");
  Record all;
  for (const auto& [name, scenario] : ReadScenarios()) {
    const Count need = NeedOf(scenario, 3 * runs);
    Record record;
    for (std::size_t i = 0; i < kFactors.size(); ++i) {
      for (Count run = 0; run < runs; ++run) {
        Lab lab(scenario, 3, i * runs + run);
        TrySurvey(scenario, std::llround(kFactors[i] * need), lab, record.said_halfway[i],
                  std::array{&record, &all});
      }
      all.said_halfway[i].hits += record.said_halfway[i].hits;
      all.said_halfway[i].tries += record.said_halfway[i].tries;
    }
    PrintRow(name, std::to_string(need), record);
  }
  PrintRow("all", "", all);
}

}  // namespace allot
