// Tables of frames, and of the units in a batch.
#pragma once

#include <string>
#include <vector>

#include "allot/v1/batch.pb.h"
#include "allot/v1/frame.pb.h"
#include "allot/v1/study.pb.h"
#include "common/files/writers/table.h"

namespace allot {

// A row for each category of each frame.
Table FramesTable(const v1::ListFramesResponse& list);

// A unit of a batch, however often it was drawn.
struct UnitOfBatch {
  std::string id;
  Count draws = 0;
  bool to_visit = false;
};

// In the order of their first draws.
std::vector<UnitOfBatch> UnitsOf(const v1::BatchCategory& line);

// A row for each unit that the batch is still waiting for. A sheet of people can be filled in and
// sent back as a list of collections or of results; rows that are left as they are count for
// nothing. A sheet of clusters says how many to test in each. Throws if the batch shows no units.
Table SheetTable(const v1::Batch& batch, const v1::Study& study);

}  // namespace allot
