// What people should know about a study's figures, in sentences.
#pragma once

#include <optional>
#include <string>

#include "core/estimation/status.h"

namespace allot {

// Names the targets that the test's validation counts put beyond any number of tests.
std::optional<std::string> OutOfReachNote(const Design& design, const ResolvedTargets& targets);

// Says so if `barred`, a target that no budget meets, is held back by a category's population.
Notes PopulationNote(const Design& design, const ResolvedTargets& targets, DomainId barred);

// All the notes on `status`, whose other fields are filled in.
Notes StatusNotes(const Findings& findings, const StudyStatus& status,
                  const ForecastOptions& options);

}  // namespace allot
