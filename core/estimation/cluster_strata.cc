#include "core/estimation/cluster_strata.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/design/waves.h"

namespace allot {
namespace {

// What one category has in one wave.
struct WaveOfClusters {
  double draws = 0;           // From a frame, of clusters that have results.
  double undrawn = 0;         // The other clusters that have results,
  WeightedSums of_undrawn;    // and those results.
  double weight_of_draw = 0;  // The part of the estimate that each of the two kinds has.
};

std::vector<WaveOfClusters> WavesOfClusters(const Design& design, const Category& category,
                                            const Tally& tally, int only) {
  std::vector<WaveOfClusters> waves(std::max<std::size_t>(tally.waves.size(), 1));
  for (const auto& [id, cluster] : tally.clusters) {
    if (cluster.Total().count == 0) continue;
    for (const int wave : cluster.draws) ++waves.at(wave - 1).draws;
    for (const ClusterVisit& visit : cluster.visits) {
      const WeightedSums total = visit.Total();
      if (total.count == 0 || !cluster.draws.empty()) continue;
      ++waves.at(visit.wave - 1).undrawn;
      waves[visit.wave - 1].of_undrawn += total;
    }
  }
  double sum = 0;
  for (int t = 0; t < std::ssize(waves); ++t) {
    WaveOfClusters& wave = waves[t];
    if (wave.draws + wave.undrawn == 0 || (only != 0 && only != t + 1)) continue;
    Count awaited = tally.waves.empty() ? 0 : tally.waves[t].pending;
    if (t + 1 == std::ssize(waves)) awaited += LeftInPlan(design, category, tally);
    const double weight =
        WaveWeight(wave.of_undrawn.count + wave.draws * design.cluster_size, awaited);
    wave.weight_of_draw = weight / (wave.draws + wave.undrawn);
    sum += weight;
  }
  for (WaveOfClusters& wave : waves) wave.weight_of_draw /= sum > 0 ? sum : 1;
  return waves;
}

// A category's results, with their analysis weights.
struct WeightedClusters {
  WeightedClusters(std::span<const WeightedVisit> visits, std::size_t outcomes);

  // The variance of an outcome's share, by linearisation. It takes two clusters or more.
  double VarianceOf(std::size_t outcome) const;

  std::vector<double> cells;    // By cluster, then by outcome: the sum of the weights.
  std::vector<double> weights;  // By cluster.
  std::vector<double> shares;   // By outcome.
  double tested = 0;
  double kish_effect = 0;  // The design effect that the weights alone would give.
  double usual_size = 0;   // Of the cluster that the average result lies in.
};

WeightedClusters::WeightedClusters(std::span<const WeightedVisit> visits, std::size_t outcomes)
    : shares(outcomes) {
  std::vector<double> sizes;
  const std::string* cluster = nullptr;
  for (const WeightedVisit& part : visits) {
    if (std::exchange(cluster, part.cluster) != part.cluster) {
      cells.resize(cells.size() + outcomes);
      weights.push_back(0);
      sizes.push_back(0);
    }
    for (std::size_t l = 0; l < outcomes; ++l) {
      const WeightedSums& sums = part.visit->results[l];
      const double weight = part.factor * sums.weights;
      cells[cells.size() - outcomes + l] += weight;
      weights.back() += weight;
      shares[l] += weight;
      sizes.back() += sums.count;
      tested += sums.count;
      kish_effect += part.factor * part.factor * sums.squares;
    }
  }
  kish_effect *= tested;
  for (const double size : sizes) usual_size += size * size / tested;
  // They sum to 1 but for rounding, and results that are all alike must have a share of exactly 1.
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= sum;
}

double WeightedClusters::VarianceOf(std::size_t outcome) const {
  double squares = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double residual = cells[i * shares.size() + outcome] - shares[outcome] * weights[i];
    squares += residual * residual;
  }
  return squares * weights.size() / (weights.size() - 1);
}

// The degrees of freedom that a stratum's own variance has: 0 if it is borrowed.
double OwnFreedom(const Stratum& stratum) {
  return stratum.count > 0 && stratum.count < stratum.tested ? stratum.clusters - 1 : 0;
}

// A category's design effect, if the study's counts for as much as a fixed number of its clusters.
double Shrunk(double own, double freedom, double shared) {
  constexpr double kSharedFreedom = 30;
  return std::lerp(shared, own, freedom / (freedom + kSharedFreedom));
}

void Guard(double shared, Stratum& stratum) {
  stratum.inflation =
      std::max(stratum.inflation, Shrunk(stratum.inflation, OwnFreedom(stratum), shared));
}

}  // namespace

std::vector<WeightedVisit> WeightedVisits(const Design& design, const Category& category,
                                          const Tally& tally, int wave) {
  const std::vector<WaveOfClusters> waves = WavesOfClusters(design, category, tally, wave);
  std::vector<WeightedVisit> visits;
  visits.reserve(tally.clusters.size());
  for (const auto& [id, cluster] : tally.clusters) {
    for (const ClusterVisit& visit : cluster.visits) {
      if (visit.Total().count == 0) continue;
      double factor = 0;
      if (cluster.draws.empty()) {
        const WaveOfClusters& own = waves[visit.wave - 1];
        factor = own.weight_of_draw * own.undrawn / own.of_undrawn.weights;
      } else {
        for (const int t : cluster.draws) factor += waves[t - 1].weight_of_draw;
        factor /= cluster.Total().weights;
      }
      if (factor > 0) visits.push_back({&id, &visit, factor});
    }
  }
  return visits;
}

ClusterStrata::ClusterStrata(const Design& design, std::span<const Tally> tallies, int wave)
    : cluster_size_(design.cluster_size), categories_(tallies.size()) {
  const Correlation correlation(design, tallies);
  degrees_of_freedom_ = correlation.degrees_of_freedom();
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Tally& tally = tallies[k];
    OfCategory& own = categories_[k];
    own.strata.assign(tally.counts.size(), {SizeOf(design.categories[k])});
    own.effect_to_come = own.shared_now = own.shared_to_come =
        correlation.EffectAt(k, cluster_size_);
    // A plan may start from counts that name no cluster. They are taken to fit the design.
    for (std::size_t l = 0; tally.clusters.empty() && l < own.strata.size(); ++l) {
      own.strata[l].count = tally.counts[l];
      own.strata[l].tested = tally.Tested();
      own.strata[l].inflation = own.effect_to_come;
      own.strata[l].clusters = std::ceil(tally.Tested() / cluster_size_);
    }
    const std::vector<WeightedVisit> visits =
        WeightedVisits(design, design.categories[k], tally, wave);
    if (visits.empty()) continue;

    const WeightedClusters results(visits, tally.counts.size());
    own.shared_now = results.kish_effect * correlation.EffectAt(k, results.usual_size);
    for (std::size_t l = 0; l < own.strata.size(); ++l) {
      Stratum& stratum = own.strata[l];
      const double share = results.shares[l];
      stratum.tested = results.tested;
      stratum.count = share * results.tested;
      stratum.clusters = std::ssize(results.weights);
      stratum.inflation = OwnFreedom(stratum) > 0
                              ? results.VarianceOf(l) * (results.tested - 1) / (share * (1 - share))
                              : own.shared_now;
    }
    own.asked_for = std::ranges::any_of(
        visits, [](const WeightedVisit& part) { return part.visit->asked_for > 0; });
    own.kish_effect = results.kish_effect;
    own.wave_effect = WaveEffect(tally, tally.Tested());
    // Weights go on as they began.
    own.shared_to_come *= std::max(results.kish_effect / own.wave_effect, 1.0);
    own.effect_to_come = Shrunk(DesignEffect({&k, 1}) / own.wave_effect,
                                OwnFreedom(own.strata.front()), own.shared_to_come);
  }
}

Stratum ClusterStrata::Of(std::size_t category, std::size_t outcome) const {
  Stratum stratum = Measured(category, outcome);
  if (categories_[category].asked_for) Guard(categories_[category].shared_now, stratum);
  return stratum;
}

Count ClusterStrata::Clusters(std::span<const std::size_t> members) const {
  double clusters = 0;
  for (const std::size_t k : members) clusters += Measured(k, 0).clusters;
  return std::llround(clusters);
}

double ClusterStrata::DesignEffect(std::span<const std::size_t> members) const {
  double variance = 0;
  double simple = 0;
  double if_alike = 0;
  for (std::size_t l = 0; l < categories_[members.front()].strata.size(); ++l) {
    double weight = 0;
    double tested = 0;
    double share = 0;
    double own_variance = 0;
    double kish = 0;
    for (const std::size_t k : members) {
      const Stratum& stratum = Measured(k, l);
      if (stratum.tested == 0) continue;
      const double own_weight = members.size() == 1 ? 1 : stratum.weight;
      const double own = stratum.count / stratum.tested;
      const double part = own_weight * own_weight * stratum.inflation;
      weight += own_weight;
      tested += stratum.tested;
      share += own_weight * own;
      own_variance += part * own * (1 - own) / std::max(stratum.tested - 1, 1.0);
      kish += part / stratum.tested;
    }
    share /= weight;
    variance += own_variance / (weight * weight);
    simple += share * (1 - share) / std::max(tested - 1, 1.0);
    if_alike = kish * tested / (weight * weight);
  }
  return simple > 0 && variance > 0 ? variance / simple : if_alike;
}

void ClusterStrata::LookAhead(std::size_t category, std::size_t outcome, double effect,
                              double wave_effect, Stratum& later) const {
  const Stratum& now = Measured(category, outcome);
  const double more = std::max(later.tested - now.tested, 0.0);
  later.clusters = std::max(now.clusters + std::round(more / cluster_size_), 1.0);
  if (later.tested == 0) return;
  const OfCategory& own = categories_[category];
  const double in_hand = now.tested / later.tested;
  // One cluster has told nothing of the variance, and a few have told little.
  const double known = more == 0 ? 1 : in_hand * OwnFreedom(now) / std::max(now.clusters, 1.0);
  later.inflation = wave_effect * std::lerp(effect, now.inflation / own.wave_effect, known);
  if (more == 0 && !own.asked_for) return;
  Guard(wave_effect * std::lerp(own.shared_to_come, own.shared_now / own.wave_effect, in_hand),
        later);
}

}  // namespace allot
