// Keeps each cluster within one category. Internal.
#pragma once

#include <map>
#include <set>
#include <string>

#include "allot/base/error.h"
#include "core/ledger/changes.h"

namespace allot {

// Throws unless the row has a cluster if the design calls for one, and has neither a cluster nor a
// weight otherwise. A sample's result passes without one, since its collection may have it.
void CheckClusterOf(const Result& row, const Design& design);

// The clusters that `changes` leave in more than one category, each with its categories.
std::map<std::string, std::set<int>> SpanningClusters(const Changes& changes, Ledger& ledger);

// Says what is wrong with a cluster that lies in these `categories`, and how to design the study.
Error SpanError(const std::string& cluster, const std::set<int>& categories, const Design& design);

}  // namespace allot
