// What a new study takes from the round before it.
#pragma once

#include <string>
#include <vector>

#include "server/call/call.h"

namespace allot {

// Reads the study that is named `after`, and keeps it from being deleted until this write ends.
// Throws if there is none, or if the caller may not read it.
OpenedStudy OpenEarlierRound(const Call& call, Sql& sql, const std::string& after);

// Gives the new study `to` the territories of `earlier`, and lets the tokens of that round's sites
// and labs work in it, unless they are revoked. Returns what it did, one line for each thing.
std::vector<std::string> TakeOverSites(Sql& sql, const OpenedStudy& earlier,
                                       const store::StudyKey& to, const Design& design);

}  // namespace allot
