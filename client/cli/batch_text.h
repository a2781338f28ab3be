// A batch in words and columns, for people. Each function takes a batch in either view.
#pragma once

#include <string>

#include "allot/v1/service.pb.h"

namespace allot {

// "400 tests", or "400 tests costing 1,250.50" if the study has costs.
std::string BatchSize(const v1::Batch& batch);

// What has become of its tests: "12 returned, 5 at the lab and 13 still to sample". The figures add
// up to its size.
std::string BatchProgress(const v1::Batch& batch);

// A table with a row for each batch and its progress.
std::string BatchList(const v1::ListBatchesResponse& list);

// For a field team: a table of how many to test in each category and what that should do to the
// margins, followed by the target that is furthest from being met. It ends in a line break.
std::string BatchOrders(const v1::Batch& batch);

// For someone who checks a batch: a table of the results and bounds that it was planned from and
// of what has come back, followed by how good the split was. `study` names the outcomes.
std::string BatchExplanation(const v1::Batch& batch, const v1::Study& study);

}  // namespace allot
