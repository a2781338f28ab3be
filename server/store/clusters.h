// What each cluster of a study has had, kept beside its ledger so that no estimate has to read
// that.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/ledger/changes.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

// Fills each tally's `clusters` and `unfilled`. Its waves must be there already. The time that this
// takes grows with the clusters, and not with their results.
void LoadClusterTallies(Sql& sql, const StudyKey& study, const Design& design, Tallies& tallies);

// Gives tallies that were loaded the clusters that they had after upload `as_of`. This reads all
// its results, unless that upload is the latest.
void RewindClusterTallies(Sql& sql, const StudyKey& study, const Design& design, Serial as_of,
                          Tallies& tallies);

// Adds entries that were just appended to the ledger.
void AddToClusters(Sql& sql, const StudyKey& study, const Changes& changes);

// The first few clusters whose totals are not what the ledger sums to. This reads the whole ledger.
std::vector<std::string> ClustersUnlikeLedger(Sql& sql, const StudyKey& study);

// Answers Ledger's questions on clusters, for one upload. The arguments must outlive it.
class ClusterIndex {
 public:
  ClusterIndex(Sql& sql, const StudyKey& study) : sql_(sql), study_(study) {}

  std::vector<ClusterPart> PartsOf(const std::string& cluster);
  Count ClustersIn(Serial batch, int category);

 private:
  Sql& sql_;
  const StudyKey& study_;
  std::map<std::string, std::vector<ClusterPart>> parts_;
  bool whole_ = false;  // Whether `parts_` has every cluster.
};

}  // namespace allot::store
