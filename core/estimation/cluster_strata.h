// What the results of a cluster study say, category by category. See "Clusters" in docs/method.md.
//
// A category's share is the mean of its waves' shares, and its variance comes from the differences
// between its clusters. Both are what R's survey package gives for the same analysis weights,
// unless a frame drew some cluster more than once.
#pragma once

#include <span>
#include <vector>

#include "core/design/clusters.h"
#include "core/inference/estimate.h"

namespace allot {

// The results that one cluster gave in one wave. Each has the analysis weight `factor` times its
// own stated weight. Over a category's results those sum to 1.
struct WeightedVisit {
  const std::string* cluster;
  const ClusterVisit* visit;
  double factor;
  // The draws from a frame that its cluster stands for, counted as Kish would if their weights
  // differ. It is 1 for a cluster that was not drawn.
  double draws;
};

// The category's visits that have usable results, by cluster and then by wave. They point into
// `tally`. Within a wave, results count by their stated weights; but each draw from a frame counts
// alike, with the share that its cluster gave in that wave, or else at the visit before. Unless
// `wave` is 0, only that wave counts.
std::vector<WeightedVisit> WeightedVisits(const Design& design, const Category& category,
                                          const Tally& tally, int wave = 0);

// It keeps no reference to the tallies.
class ClusterStrata {
 public:
  // Unless `wave` is 0, it is of that wave alone.
  ClusterStrata(const Design& design, std::span<const Tally> tallies, int wave = 0);

  // A category with one cluster shows no variance, and nor does one whose results are all alike.
  // Its inflation is then the study's design effect, times Kish's for its own weights.
  const Stratum& Measured(std::size_t category, std::size_t outcome) const {
    return categories_[category].strata[outcome];
  }

  // The same from the export, in which a cluster counts once however often it was drawn. That
  // overstates the variance where clusters are drawn again and again.
  const Stratum& AsR(std::size_t category, std::size_t outcome) const {
    return categories_[category].as_r[outcome];
  }

  // The stratum to publish. A few clusters often miss the rare ones that are far from the rest, and
  // then show too little variance. So where batches asked for the results, an inflation below the
  // study's is moved towards it. Results that came from no batch are left as R would take them.
  Stratum Of(std::size_t category, std::size_t outcome) const;

  // The measured design effect of the estimate over `members`, pooled over the outcomes. At least
  // one of them must have a result.
  double DesignEffect(std::span<const std::size_t> members) const;

  // The clusters that count in the estimate over `members`.
  Count Clusters(std::span<const std::size_t> members) const;

  // The design effect that a category's analysis weights alone would give.
  double KishEffect(std::size_t category) const { return categories_[category].kish_effect; }

  // As in Correlation.
  double degrees_of_freedom() const { return degrees_of_freedom_; }

  // A best guess at the design effect of the clusters that a category has still to visit.
  double EffectToCome(std::size_t category) const { return categories_[category].effect_to_come; }

  // Gives `later` the clusters and the inflation that it will have, once the category holds its
  // `tested`. The clusters to come are of the design's size, and show the design effect `effect`.
  // `wave_effect` is the WaveEffect by then.
  void LookAhead(std::size_t category, std::size_t outcome, double effect, double wave_effect,
                 Stratum& later) const;

 private:
  struct OfCategory {
    std::vector<Stratum> strata;  // By outcome,
    std::vector<Stratum> as_r;    // and so are these.
    double kish_effect = 1;
    double wave_effect = 1;
    double effect_to_come = 1;
    // The study's design effect with this category's weights: as it stands, and for the clusters to
    // come, leaving the waves aside.
    double shared_now = 1;
    double shared_to_come = 1;
    bool asked_for = false;  // Whether a batch asked for any of its results.
  };

  double cluster_size_;
  double degrees_of_freedom_;
  std::vector<OfCategory> categories_;
};

}  // namespace allot
