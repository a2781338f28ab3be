// Replies as tables of data. Columns are named as the protos' fields are, and shares are fractions.
#pragma once

#include <google/protobuf/timestamp.pb.h>

#include <string>

#include "allot/tables/table.h"
#include "allot/v1/service.pb.h"

namespace allot {

// In UTC, to the second: "2026-03-01T09:30:00Z".
std::string TimeText(google::protobuf::Timestamp time);

Table StudiesTable(const v1::ListStudiesResponse& list);

// In the columns of a categories file, leaving out those that no category uses.
Table CategoriesTable(const v1::Study& study);

// One row for each category and outcome, then one for each outcome overall, with no category.
Table StatusTable(const v1::StudyStatus& status);

// One row for each category.
Table BatchTable(const v1::Batch& batch);

Table BatchesTable(const v1::ListBatchesResponse& list);
Table UploadsTable(const v1::ListUploadsResponse& list);
Table TokensTable(const v1::ListTokensResponse& list);
Table AuditTable(const v1::ListAuditEventsResponse& list);

}  // namespace allot
