// The export of collections.
#pragma once

#include "common/report/export.h"

namespace allot {

// The table "collections", which an export holds only when it is asked for by name. `source` is
// called when the table is written. With `clusters` it has a cluster study's columns too.
TableStream CollectionRows(ExportSource::Each<v1::Collection> source, bool clusters);

}  // namespace allot
