// Reads a field team's list of the people whom it approached.
#pragma once

#include "common/files/formats/input.h"
#include "common/files/tables/mapping.h"
#include "common/files/tables/remarks.h"
#include "core/design/design.h"
#include "core/ledger/result.h"

namespace allot {

// The status that a batch's sheet starts with. Rows that have it are left out.
inline constexpr std::string_view kNotVisited = "not visited";

struct CollectionsFile {
  // In the file's order. Each has a collection's status in place of an outcome. Non-response may
  // have no id.
  Results collections;
  Remarks remarks;
};

// The file needs an id and a category, and may have a status, a date, a site and a count. In a
// cluster study it needs a cluster too, and may have a weight. An empty status means collected.
// Throws one Error that lists its faults by line. `kept` is the study's mapping, which is for its
// results: only its codes, bands and ways of writing apply here.
CollectionsFile ReadCollections(const Input& input, const Design& design, const Mapping& mapping,
                                const Mapping& kept = {});

}  // namespace allot
