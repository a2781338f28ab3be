// Reads a frame: the list of people, or of clusters, that a study draws from.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "common/files/formats/input.h"
#include "common/files/tables/mapping.h"
#include "common/files/tables/remarks.h"
#include "core/design/design.h"

namespace allot {

struct FrameRow {
  std::string id;
  int category = 0;
  std::optional<double> size;  // For a cluster.
  std::uint32_t line = 0;
};

// The file needs an id and a category, and in a cluster study a size. No other column is read.
//
// Each row goes to `visit` as it is read, and none is kept, so repeated ids are not noticed here.
// After the last row it throws one Error that lists the file's faults by line, if there are any.
// What `visit` throws ends the reading at once. `kept` is as for ReadCollections.
Remarks ReadFrame(const Input& input, const Design& design, const Mapping& mapping,
                  const Mapping& kept, const std::function<void(FrameRow&)>& visit);

}  // namespace allot
