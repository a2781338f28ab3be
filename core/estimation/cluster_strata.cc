#include "core/estimation/cluster_strata.h"

#include <algorithm>
#include <cmath>
#include <map>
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

// Adds the visits of a cluster that a frame drew. Each wave that drew it and has results from it
// starts a period, and the draws of a period share its results. So a new visit leaves the earlier
// waves alone, and a draw that found nobody left to test takes the share of the visit before.
void AddDrawnCluster(const std::string& id, const ClusterTally& cluster,
                     std::span<const WaveOfClusters> waves, std::vector<WeightedVisit>& visits) {
  struct Period {
    double of_draws = 0;
    double of_results = 0;
  };
  std::map<int, Period> periods;  // By their first wave, but the earliest has none.
  for (const ClusterVisit& visit : cluster.visits) {
    if (visit.Total().count > 0 && std::ranges::count(cluster.draws, visit.wave) > 0)
      periods.try_emplace(periods.empty() ? 0 : visit.wave);
  }
  periods.try_emplace(0);
  const auto period_of = [&](int wave) -> Period& {
    return std::prev(periods.upper_bound(wave))->second;
  };

  double sum = 0;
  double squares = 0;
  for (const int wave : cluster.draws) {
    const double weight = waves[wave - 1].weight_of_draw;
    period_of(wave).of_draws += weight;
    sum += weight;
    squares += weight * weight;
  }
  for (const ClusterVisit& visit : cluster.visits)
    period_of(visit.wave).of_results += visit.Total().weights;
  for (const ClusterVisit& visit : cluster.visits) {
    const Period& period = period_of(visit.wave);
    if (visit.Total().count == 0 || period.of_draws == 0) continue;
    visits.push_back({&id, &visit, period.of_draws / period.of_results, sum * sum / squares});
  }
}

// A category's results, with their analysis weights.
class WeightedClusters {
 public:
  // Unless `by_draw`, a cluster counts once however often it was drawn.
  WeightedClusters(std::span<const WeightedVisit> visits, std::size_t outcomes, bool by_draw);

  // The design effect that the weights alone would give.
  double kish_effect() const { return kish_effect_; }
  // Of the cluster, or the take, that the average result lies in.
  double usual_size() const { return usual_size_; }

  // It has the inflation `borrowed` if it shows no variance.
  Stratum Of(std::size_t outcome, double weight, double borrowed) const;

 private:
  struct Cluster {
    std::vector<double> cells;  // By outcome: the sum of the weights.
    double draws = 1;
    double tested = 0;
    double weight = 0;
    double squares = 0;  // Of the weights.
  };

  double VarianceOf(std::size_t outcome) const;

  std::vector<Cluster> clusters_;
  std::vector<double> shares_;  // By outcome.
  double draws_ = 0;
  double tested_ = 0;
  double kish_effect_ = 0;
  double usual_size_ = 0;
};

WeightedClusters::WeightedClusters(std::span<const WeightedVisit> visits, std::size_t outcomes,
                                   bool by_draw)
    : shares_(outcomes) {
  const std::string* id = nullptr;
  for (const WeightedVisit& part : visits) {
    if (std::exchange(id, part.cluster) != part.cluster)
      clusters_.push_back({std::vector<double>(outcomes), by_draw ? part.draws : 1});
    Cluster& cluster = clusters_.back();
    for (std::size_t l = 0; l < outcomes; ++l) {
      const WeightedSums& sums = part.visit->results[l];
      const double weight = part.factor * sums.weights;
      cluster.cells[l] += weight;
      cluster.weight += weight;
      cluster.tested += sums.count;
      cluster.squares += part.factor * part.factor * sums.squares;
      shares_[l] += weight;
      tested_ += sums.count;
    }
  }
  for (const Cluster& cluster : clusters_) {
    draws_ += cluster.draws;
    kish_effect_ += tested_ * cluster.squares;
    usual_size_ += cluster.tested * std::max(cluster.tested / cluster.draws, 1.0) / tested_;
  }
  // They sum to 1 but for rounding, and results that are all alike must have a share of exactly 1.
  const double sum = std::accumulate(shares_.begin(), shares_.end(), 0.0);
  for (double& share : shares_) share /= sum;
}

// By linearisation, with Hansen and Hurwitz's variance between draws. The takes of one cluster are
// pooled, so the differences between them are put back from the variance of its own share.
double WeightedClusters::VarianceOf(std::size_t outcome) const {
  double squares = 0;
  for (const Cluster& cluster : clusters_) {
    const double with = cluster.cells[outcome];
    squares += std::pow(with - shares_[outcome] * cluster.weight, 2) / cluster.draws;
    const double pairs = cluster.weight * cluster.weight - cluster.squares;
    if (cluster.tested < 2 || pairs <= 0) continue;
    squares += (1 - 1 / cluster.draws) * with * (cluster.weight - with) * cluster.squares / pairs;
  }
  return squares * draws_ / (draws_ - 1);
}

Stratum WeightedClusters::Of(std::size_t outcome, double weight, double borrowed) const {
  const double share = shares_[outcome];
  const bool several = clusters_.size() > 1;
  const bool varies = several && share > 0 && share < 1;
  return {
      .weight = weight,
      .count = share * tested_,
      .tested = tested_,
      .inflation = varies ? VarianceOf(outcome) * (tested_ - 1) / (share * (1 - share)) : borrowed,
      .clusters = several ? draws_ : 1};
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
    if (!cluster.draws.empty()) {
      AddDrawnCluster(id, cluster, waves, visits);
      continue;
    }
    for (const ClusterVisit& visit : cluster.visits) {
      if (visit.Total().count == 0) continue;
      const WaveOfClusters& own = waves[visit.wave - 1];
      if (own.weight_of_draw == 0) continue;
      visits.push_back({&id, &visit, own.weight_of_draw * own.undrawn / own.of_undrawn.weights, 1});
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
    own.as_r = own.strata;
    if (visits.empty()) continue;

    const WeightedClusters results(visits, tally.counts.size(), true);
    const WeightedClusters exported(visits, tally.counts.size(), false);
    own.kish_effect = results.kish_effect();
    own.shared_now = own.kish_effect * correlation.EffectAt(k, results.usual_size());
    for (std::size_t l = 0; l < own.strata.size(); ++l) {
      own.strata[l] = results.Of(l, SizeOf(design.categories[k]), own.shared_now);
      own.as_r[l] = exported.Of(l, SizeOf(design.categories[k]), own.shared_now);
    }
    own.asked_for = std::ranges::any_of(
        visits, [](const WeightedVisit& part) { return part.visit->asked_for > 0; });
    own.wave_effect = WaveEffect(tally, tally.Tested());
    // Weights go on as they began.
    own.shared_to_come *= std::max(own.kish_effect / own.wave_effect, 1.0);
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
  for (const std::size_t k : members) clusters += AsR(k, 0).clusters;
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
