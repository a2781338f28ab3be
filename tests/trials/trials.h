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
void TryClusterForecast(Count runs);
// Prints a second table if the public survey data is at hand.
void TryClusters(Count runs);

}  // namespace allot
