// A simulation's results, for people and for programs.
#pragma once

#include <string>
#include <vector>

#include "common/files/writers/table.h"
#include "core/simulation/simulate.h"

namespace allot {

struct Trial {
  Scenario scenario;
  std::vector<Performance> performances;
};

// The first of `trials` is the one asked for. A second is the same without its overall target.
std::string SimulationText(const std::vector<Trial>& trials, const SimulationOptions& options);
std::string SimulationJson(const std::vector<Trial>& trials, const SimulationOptions& options);
Table SimulationTable(const std::vector<Trial>& trials);

}  // namespace allot
