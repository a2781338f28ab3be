#include "core/estimation/estimates.h"

#include <algorithm>

#include "core/design/waves.h"

namespace allot {
namespace {

// The estimate for the second of two outcomes, from that for the first.
Estimate Mirrored(const Estimate& first) {
  return {1 - first.share,
          {1 - first.interval.upper, 1 - first.interval.lower},
          first.size,
          first.widened,
          first.degrees_of_freedom};
}

}  // namespace

Stratum Strata::Plain(std::size_t category, std::size_t outcome) const {
  Stratum stratum = Of(category, outcome);
  stratum.weight_ratio = 1;
  return stratum;
}

Findings::Findings(const Design& design, std::span<const Tally> tallies,
                   const BiasCorrection& correction)
    : design_(design),
      tallies_(tallies),
      correction_(correction),
      variances_(VarianceModelOf(design)) {
  if (design.cluster_size > 0) clusters_.emplace(design, tallies);
}

Findings::Findings(const Findings& study, int wave, std::span<const Tally> tallies)
    : design_(study.design_),
      tallies_(tallies),
      correction_(study.correction_),
      variances_(VarianceModelOf(design_)) {
  if (study.clusters_) clusters_.emplace(design_, study.tallies_, wave);
}

Stratum Findings::Of(std::size_t category, std::size_t outcome) const {
  if (clusters_) return clusters_->Of(category, outcome);
  const Tally& tally = tallies_[category];
  Stratum stratum{SizeOf(design_.categories[category]), WeightedCount(tally, outcome),
                  static_cast<double>(tally.Tested())};
  stratum.inflation =
      variances_->Of(category).Inflation(stratum.tested) * WaveEffect(tally, stratum.tested);
  const Influence& influence = correction_.influence();
  if (stratum.count == stratum.tested || !influence.Steered(category)) return stratum;

  const auto weight_of = [&](std::size_t l) {
    return influence.Weight(category, l, tally, stratum.inflation);
  };
  double others = 0;
  for (std::size_t l = 0; l < tally.counts.size(); ++l) {
    if (l != outcome) others += tally.counts[l] * weight_of(l);
  }
  stratum.weight_ratio = weight_of(outcome) * (stratum.tested - stratum.count) / others;
  return stratum;
}

// R takes the variance from each result's own weight and outcome, and not from Kish's formula.
Stratum Findings::Plain(std::size_t category, std::size_t outcome) const {
  if (clusters_) return clusters_->AsR(category, outcome);
  const Tally& tally = tallies_[category];
  Stratum stratum = Strata::Plain(category, outcome);
  if (tally.waves.empty() || stratum.count == 0 || stratum.count == stratum.tested) return stratum;
  const double share = stratum.count / stratum.tested;
  const std::vector<double> weights = ResultWeights(tally);
  double squares = 0;
  for (std::size_t t = 0; t < weights.size(); ++t) {
    const Count with = tally.waves[t].counts[outcome];
    squares +=
        weights[t] * weights[t] *
        (with * (1 - share) / share + (tally.waves[t].Tested() - with) * share / (1 - share));
  }
  stratum.inflation = variances_->Of(category).design_effect * stratum.tested * squares;
  return stratum;
}

std::vector<double> Findings::WaveWeights(std::size_t category) const {
  std::vector<double> weights = ResultWeights(tallies_[category]);
  for (double& weight : weights) weight *= SizeOf(design_.categories[category]);
  return weights;
}

std::vector<double> Findings::AnalysisWeights(std::size_t category) const {
  const Tally& tally = tallies_[category];
  const double inflation = variances_->Of(category).Inflation(tally.Tested());
  std::vector<double> weights(tally.counts.size());
  double total = 0;
  for (std::size_t l = 0; l < weights.size(); ++l) {
    weights[l] = correction_.influence().Weight(category, l, tally, inflation);
    total += tally.counts[l] * weights[l];
  }
  for (double& weight : weights) weight *= SizeOf(design_.categories[category]) / total;
  return weights;
}

std::vector<Stratum> TestedStrata(const Strata& strata, std::span<const std::size_t> members,
                                  std::size_t outcome) {
  std::vector<Stratum> tested;
  tested.reserve(members.size());
  for (const std::size_t k : members) {
    if (const Stratum stratum = strata.Of(k, outcome); stratum.tested > 0)
      tested.push_back(stratum);
  }
  return tested;
}

std::vector<Estimate> EstimateCategory(const Strata& strata, std::size_t category,
                                       IntervalMethod method) {
  const Stratum first = strata.Of(category, 0);
  if (first.tested == 0) return {};
  const std::size_t outcomes = strata.design().outcomes.size();
  std::vector<Estimate> estimates = {EstimateShare(first, method)};
  if (outcomes == 2) {
    estimates.push_back(Mirrored(estimates.front()));
    estimates.back().share = (first.tested - first.count) / first.tested;  // To the last digit.
  }
  for (std::size_t l = estimates.size(); l < outcomes; ++l) {
    estimates.push_back(EstimateShare(strata.Of(category, l), method));
  }
  return estimates;
}

DomainEstimate EstimateDomain(const Strata& strata, std::span<const std::size_t> members) {
  DomainEstimate domain;
  double weight = 0;
  for (const std::size_t k : members) {
    const Stratum stratum = strata.Of(k, 0);
    weight += stratum.weight;
    if (stratum.tested == 0) domain.untested_share += stratum.weight;
  }
  domain.untested_share /= weight;

  for (std::size_t l = 0; l < strata.design().outcomes.size(); ++l) {
    std::vector<Stratum> tested = TestedStrata(strata, members, l);
    if (tested.empty()) break;
    domain.bias_corrected.push_back(EstimateStratified(tested));
    tested.clear();
    for (const std::size_t k : members) {
      if (const Stratum stratum = strata.Plain(k, l); stratum.tested > 0) tested.push_back(stratum);
    }
    const std::optional<Estimate> as_r = EstimateAsR(tested);
    domain.plain.push_back(as_r ? *as_r : EstimateStratified(tested));
  }
  return domain;
}

Estimates EstimateStudy(const Strata& strata, IntervalMethod method) {
  const Design& design = strata.design();
  Estimates estimates{.overall = EstimateDomain(strata, WholePopulation(design))};
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    estimates.categories.push_back(EstimateCategory(strata, k, method));
  }
  for (const Group& group : GroupsOf(design)) {
    estimates.groups.push_back(EstimateDomain(strata, group.members));
  }
  return estimates;
}

std::vector<Estimate> TrueEstimates(const Accuracy& accuracy, std::span<const Estimate> apparent,
                                    IntervalMethod method) {
  if (apparent.empty() || accuracy.IsPerfect()) return {apparent.begin(), apparent.end()};
  const Estimate first = TrueEstimate(accuracy, apparent.front(), method);
  return {first, Mirrored(first)};
}

}  // namespace allot
