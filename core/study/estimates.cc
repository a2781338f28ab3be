#include "allot/study/estimates.h"

namespace allot {

Estimates EstimateStudy(const Design& design, std::span<const Tally> tallies, IntervalMethod method,
                        const Steering& steering) {
  const std::vector<double> weights = Weights(design);
  Estimates estimates{std::vector<std::vector<Estimate>>(tallies.size())};
  std::vector<std::vector<Stratum>> strata(design.outcomes.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Count tested = tallies[k].Tested();
    if (tested == 0) {
      estimates.untested_share += weights[k];
      continue;
    }
    estimates.categories[k].reserve(strata.size());
    for (std::size_t l = 0; l < strata.size(); ++l) {
      estimates.categories[k].push_back(EstimateShare(tallies[k].counts[l], tested, method));
      strata[l].push_back(StratumOf(k, l, tallies[k], weights[k], steering));
    }
  }
  for (std::vector<Stratum>& outcome : strata) {
    if (outcome.empty()) continue;
    estimates.overall.push_back(EstimateOverall(outcome));
    for (Stratum& stratum : outcome) stratum.tilt.reset();
    estimates.plain_overall.push_back(EstimateOverall(outcome));
  }
  return estimates;
}

Stratum StratumOf(std::size_t category, std::size_t outcome, const Tally& tally, double weight,
                  const Steering& steering) {
  Stratum stratum{weight, tally.counts[outcome], tally.Tested()};
  if (!steering.Steered(category)) return stratum;
  double others = 0;
  for (std::size_t l = 0; l < tally.counts.size(); ++l) {
    if (l != outcome) others += tally.counts[l] * steering.Weight(category, l, tally);
  }
  const Count rest = stratum.tested - stratum.count;
  stratum.tilt = rest == 0 ? 1 : steering.Weight(category, outcome, tally) * rest / others;
  return stratum;
}

}  // namespace allot
