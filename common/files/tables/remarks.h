// What a reader reports beside the rows that it read.
#pragma once

#include <string>
#include <vector>

#include "allot/base/count.h"
#include "core/base/notes.h"

namespace allot {

// What the sender of a file should be told about how it was read. All of it is printable.
struct Remarks {
  struct LeftOut {
    std::string reason;  // Follows a number of rows: "rejected in review".
    Count rows = 0;
  };

  std::vector<LeftOut> left_out;
  Notes notes;  // What was assumed, and how to say otherwise.
};

}  // namespace allot
