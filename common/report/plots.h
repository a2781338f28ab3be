// A simulation's results as SVG documents.
#pragma once

#include <span>
#include <string>

#include "core/simulation/simulate.h"

namespace allot {

// Regret as the tests accrue. The performances need their history.
std::string PlotRegret(std::span<const Performance> performances);

// The mean bounds as the tests accrue, for the categories with the least and the most variance.
// The performances need their history.
std::string PlotBounds(const Scenario& scenario, std::span<const Performance> performances);

// Mean tests by category; of many categories, a selection from the least variance to the most.
// `without_overall` are strategies that were run again with no overall target, if any.
std::string PlotTests(const Scenario& scenario, std::span<const Performance> performances,
                      std::span<const Performance> without_overall);

}  // namespace allot
