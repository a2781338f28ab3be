// Replies as tables of data. Columns are named as the protos' fields are, and shares are fractions.
#pragma once

#include <google/protobuf/timestamp.pb.h>

#include <string>

#include "allot/v1/service.pb.h"
#include "common/files/writers/table.h"

namespace allot {

// In UTC, to the second: "2026-03-01T09:30:00Z".
std::string TimeText(google::protobuf::Timestamp time);

Table StudiesTable(const v1::ListStudiesResponse& list);

// In the columns of a categories file, leaving out those that no category uses.
Table CategoriesTable(const v1::Study& study);

// One row for each category and outcome, then likewise for each group, and overall. Those have no
// category. The columns for groups, an imperfect test and changes are there only if they apply.
Table StatusTable(const v1::StudyStatus& status);

// Whether it gives apparent shares beside the true ones.
bool HasApparent(const v1::StudyStatus& status);

// One row for each category.
Table BatchTable(const v1::Batch& batch);

Table BatchesTable(const v1::ListBatchesResponse& list);
Table UploadsTable(const v1::ListUploadsResponse& list);
Table TokensTable(const v1::ListTokensResponse& list);
Table AuditTable(const v1::ListAuditEventsResponse& list);

}  // namespace allot
