#include "server/handlers/analysis_weights.h"

#include "core/estimation/cluster_strata.h"
#include "server/store/clusters.h"

namespace allot {

ClusterWeights::ClusterWeights(Sql& sql, const store::StudyKey& study, const Design& design,
                               Serial as_of) {
  Tallies tallies = store::LoadTallies(sql, study, design);
  store::RewindClusterTallies(sql, study, design, as_of, tallies);
  for (int k = 0; k < std::ssize(tallies); ++k) {
    const Category& category = design.categories[k];
    for (const WeightedVisit& part : WeightedVisits(design, category, tallies[k])) {
      factors_[{k, *part.cluster, part.visit->wave}] = SizeOf(category) * part.factor;
    }
  }
}

std::optional<double> ClusterWeights::Of(const Entry& entry) const {
  const Result& row = entry.result;
  const auto factor = factors_.find({row.category, row.cluster, entry.wave});
  if (row.outcome == kVoid || factor == factors_.end()) return std::nullopt;
  return factor->second * WeightedSums::Of(1, row.weight).weights;
}

}  // namespace allot
