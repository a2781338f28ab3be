// The change from one round of a survey to the next.
#pragma once

#include <vector>

#include "core/base/notes.h"
#include "core/estimation/estimates.h"

namespace allot {

// This round's true share less the earlier one's, with its 95% interval.
struct Change {
  double difference;
  double lower;
  double upper;
};

// Each list is by outcome, and empty where the rounds have no tested category in common.
struct RoundChanges : ByDomain<std::vector<Change>> {
  Notes notes;
};

// Compares the categories, by name, that both rounds tested, at this round's weights. So neither a
// gap in the fieldwork nor a shift in the population passes for a change. The rounds have the same
// outcomes, and are taken to be independent samples. If only one of them states the test's
// accuracy, both are taken to have used this round's test, and a note says so.
RoundChanges ChangesSince(const Findings& earlier, const Findings& present);

}  // namespace allot
