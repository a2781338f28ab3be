// From a file's bytes to a request that records collections, for every edge that takes files.
#pragma once

#include "allot/v1/service.pb.h"
#include "common/files/formats/input.h"
#include "common/files/tables/mapping.h"
#include "common/files/tables/remarks.h"

namespace allot {

// Sets what follows from the file in `request`: `parent`, `source`, `trust_ids` and `collections`.
// Only ids, categories, statuses, dates and sites are kept. Throws the file's faults.
Remarks ReadCollectionsInto(const Input& input, const v1::Study& study, const Mapping& mapping,
                            v1::CollectSamplesRequest& request);

}  // namespace allot
