// Files of results: a row for each sample, or counts.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/files/formats/input.h"
#include "common/files/tables/mapping.h"
#include "common/files/tables/remarks.h"
#include "core/design/design.h"
#include "core/ledger/result.h"

namespace allot {

struct ResultsFile {
  // In the file's order, with repeats of an id left in. So are counts of zero: they can amend.
  Results results;
  Count awaited = 0;  // Samples listed with no result yet.
  Remarks remarks;

  // The cells behind the first few results, for showing how they were understood.
  struct Written {
    std::uint32_t line = 0;
    std::string category;
    std::string result;  // Empty for a file of counts.
  };
  std::vector<Written> first_rows;
};

// Throws if no file of this study could be read with `mapping`.
void CheckMapping(const Mapping& mapping, const Design& design);

// Reads a file of samples or of counts. Throws one Error that lists its faults by line. In a
// file of samples that has no column for the category, as a central lab's, each is kUnplaced.
// `kept` is the study's own mapping. It gives way to `mapping`, and to a file that has none of the
// columns that it names.
ResultsFile ReadResults(const Input& input, const Design& design, const Mapping& mapping = {},
                        const Mapping& kept = {});

}  // namespace allot
