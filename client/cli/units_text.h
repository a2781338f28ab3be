// A batch's units, for people to read.
#pragma once

#include <string>

#include "allot/v1/batch.pb.h"
#include "allot/v1/study.pb.h"

namespace allot {

// A paragraph for each category that has units, with an empty line before it.
std::string UnitsText(const v1::Batch& batch);

// SheetTable, ruled so that a team can print it and write on it.
std::string SheetText(const v1::Batch& batch, const v1::Study& study);

}  // namespace allot
