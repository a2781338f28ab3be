// A study's usable results by date and batch, kept beside its ledger for the test for a trend.
#pragma once

#include "core/design/timeline.h"
#include "core/ledger/changes.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

// In the order of the dates, then of the batches. It has at most one row for each date, batch,
// category and outcome, however many results there are.
Timeline LoadTimeline(Sql& sql, const StudyKey& study, const Design& design);

// Adds entries that were just appended to the ledger.
void AddToTimeline(Sql& sql, const StudyKey& study, const Changes& changes);

// Whether it holds exactly what the ledger sums to. This reads the whole ledger.
bool TimelineMatchesLedger(Sql& sql, const StudyKey& study);

}  // namespace allot::store
