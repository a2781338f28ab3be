#pragma once

#include <string>
#include <vector>

#include "core/simulation/scenario.h"

namespace allot {

struct NamedScenario {
  std::string name;
  Scenario scenario;
};

// Those of examples/scenarios/settings.csv whose files are at hand.
std::vector<NamedScenario> ReadScenarios();

// Each prints one table.
void TryIntervals(Count runs);
void TryPosteriors(Count runs);
void TryForecast(Count runs);

}  // namespace allot
