// A study's estimates and forecast as a message.
#pragma once

#include "allot/v1/status.pb.h"
#include "core/estimation/change.h"
#include "core/estimation/status.h"

namespace allot {

// All but the name, version, state and `after`, which only the server knows.
v1::StudyStatus ToMessage(const StudyStatus& status, const Findings& findings);

// Adds the changes since the round before.
void AddChanges(const RoundChanges& changes, v1::StudyStatus& status);

}  // namespace allot
