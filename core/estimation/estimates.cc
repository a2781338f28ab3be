#include "core/estimation/estimates.h"

#include "core/design/variance.h"

namespace allot {
namespace {

// One outcome's results in a tested category.
Stratum StratumOf(const Findings& findings, Weighted member, std::size_t outcome) {
  const std::size_t category = member.category;
  const Tally& tally = findings.tallies[category];
  const Influence& correction = findings.correction.influence();
  Stratum stratum{member.weight, tally.counts[outcome], tally.Tested()};
  stratum.inflation = VarianceModelOf(findings.design)->Of(category).Inflation(stratum.tested);
  if (!correction.Steered(category)) return stratum;
  const auto weight_of = [&](std::size_t l) {
    return correction.Weight(category, l, tally, stratum.inflation);
  };
  double others = 0;
  for (std::size_t l = 0; l < tally.counts.size(); ++l) {
    if (l != outcome) others += tally.counts[l] * weight_of(l);
  }
  const Count rest = stratum.tested - stratum.count;
  stratum.weight_ratio = rest == 0 ? 1 : weight_of(outcome) * rest / others;
  return stratum;
}

}  // namespace

Estimates EstimateStudy(const Design& design, std::span<const Tally> tallies, IntervalMethod method,
                        const BiasCorrection& correction) {
  const Findings findings{design, tallies, correction};
  const std::vector<double> weights = Weights(design);
  const auto over = [&](std::span<const std::size_t> categories) {
    std::vector<Weighted> members;
    members.reserve(categories.size());
    for (const std::size_t k : categories) members.push_back({k, weights[k]});
    return EstimateDomain(findings, members);
  };
  Estimates estimates{.overall = over(WholePopulation(design))};
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    estimates.categories.push_back(EstimateCategory(findings, k, method));
  }
  for (const Group& group : GroupsOf(design)) estimates.groups.push_back(over(group.members));
  return estimates;
}

std::vector<Estimate> TrueEstimates(const Accuracy& accuracy, std::span<const Estimate> apparent) {
  if (apparent.empty() || accuracy.IsPerfect()) return {apparent.begin(), apparent.end()};
  const Estimate first = TrueEstimate(accuracy, apparent.front());
  return {first,
          {1 - first.share, {1 - first.interval.upper, 1 - first.interval.lower}, first.size}};
}

std::vector<Estimate> EstimateCategory(const Findings& findings, std::size_t category,
                                       IntervalMethod method) {
  const Tally& tally = findings.tallies[category];
  const Count tested = tally.Tested();
  std::vector<Estimate> estimates;
  if (tested == 0) return estimates;
  const double inflation = VarianceModelOf(findings.design)->Of(category).Inflation(tested);
  estimates.reserve(tally.counts.size());
  for (const Count count : tally.counts) {
    estimates.push_back(EstimateShare(count, tested, method, inflation));
  }
  return estimates;
}

DomainEstimate EstimateDomain(const Findings& findings, std::span<const Weighted> members) {
  DomainEstimate domain;
  std::vector<std::vector<Stratum>> strata(findings.design.outcomes.size());
  double weight = 0;
  for (const Weighted& member : members) {
    weight += member.weight;
    if (findings.tallies[member.category].Tested() == 0) {
      domain.untested_share += member.weight;
      continue;
    }
    for (std::size_t l = 0; l < strata.size(); ++l) {
      strata[l].push_back(StratumOf(findings, member, l));
    }
  }
  if (domain.untested_share > 0) domain.untested_share /= weight;
  for (std::vector<Stratum>& outcome : strata) {
    if (outcome.empty()) continue;
    domain.bias_corrected.push_back(EstimateOverall(outcome));
    for (Stratum& stratum : outcome) stratum.weight_ratio.reset();
    domain.plain.push_back(EstimateOverall(outcome));
  }
  return domain;
}

}  // namespace allot
