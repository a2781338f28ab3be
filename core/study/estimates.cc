#include "allot/study/estimates.h"

namespace allot {

Estimates EstimateStudy(const Design& design, std::span<const Tally> tallies,
                        IntervalMethod method) {
  const std::vector<double> weights = Weights(design);
  Estimates estimates{std::vector<std::vector<Estimate>>(tallies.size())};
  std::vector<std::vector<Stratum>> strata(design.outcomes.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Count tested = tallies[k].Tested();
    if (tested == 0) {
      estimates.untested_share += weights[k];
      continue;
    }
    for (std::size_t l = 0; l < strata.size(); ++l) {
      estimates.categories[k].push_back(EstimateShare(tallies[k].counts[l], tested, method));
      strata[l].push_back({weights[k], tallies[k].counts[l], tested});
    }
  }
  for (const std::vector<Stratum>& outcome : strata) {
    if (!outcome.empty()) estimates.overall.push_back(EstimateOverall(outcome));
  }
  return estimates;
}

}  // namespace allot
