// What people should know about a batch or a status, in sentences.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/estimation/forecast.h"

namespace allot {

// Names the targets that the test's validation counts put beyond any number of tests.
std::optional<std::string> OutOfReachNote(const Design& design, const ResolvedTargets& targets);

// Says so if a category's population is what keeps any budget from meeting its target.
std::optional<std::string> PopulationNote(const Design& design, const Forecast& forecast);

// Of a study's results. `untested_share` is that of the overall estimate.
std::vector<std::string> StatusNotes(const Design& design, std::span<const Tally> tallies,
                                     const ResolvedTargets& targets, double untested_share);

}  // namespace allot
