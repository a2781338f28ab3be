// From a frame's file to the units of UploadFrame. The command line and the HTTP edge share it.
#pragma once

#include <functional>

#include "allot/v1/frame.pb.h"
#include "allot/v1/study.pb.h"
#include "common/files/formats/input.h"
#include "common/files/tables/mapping.h"
#include "common/files/tables/remarks.h"

namespace allot {

// ReadFrame, with each unit as a message. `mapping` goes on top of the study's own.
Remarks ReadFrameUnits(const Input& input, const v1::Study& study, const Mapping& mapping,
                       const std::function<void(v1::Unit)>& visit);

}  // namespace allot
