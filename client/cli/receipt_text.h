// What `allot upload` and `allot collect` print about a file that they sent.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "allot/v1/result.pb.h"
#include "client/cli/output.h"

namespace allot {

using LabelledCounts = std::vector<std::pair<std::string, Count>>;

Count RowsLeftOut(const Remarks& remarks);

// Prints the reply, and the reader's remarks as notes. CSV gets `data`. People get `added`, which
// breaks down the new rows, and then the figures that every upload has. `awaited` is the number of
// rows that had no result yet, for a file of results.
void PrintReceipt(Format format, const v1::Upload& upload, const std::string& study,
                  const Table& data, const LabelledCounts& added, const Remarks& remarks,
                  std::optional<Count> awaited = std::nullopt);

// `error`, with a last line that says that nothing was stored if that is sure. Other failures leave
// it open, and say so themselves.
Error WithNothingStored(const Error& error);

}  // namespace allot
