// A study that samples clusters, such as villages or households. See "Clusters" in docs/method.md.
//
// Results within a cluster are alike, so they tell less than as many from all over would. How much
// less is measured from the results. The design's own design effect is only the starting guess.
#pragma once

#include <span>

#include "core/design/tally.h"

namespace allot {

// How alike the results within a cluster are, as far as a study's results show. It is one figure
// for the whole study, since each category's own is far too noisy. Weights play no part in it.
class Correlation {
 public:
  // `design` must outlive it.
  Correlation(const Design& design, std::span<const Tally> tallies);

  // The design effect of clusters of `size` in a category. It moves from the starting guess to the
  // measured figure as the first few clusters come in.
  double EffectAt(std::size_t category, double size) const;

  // The size of the cluster that the average result lies in; the design's, until there are some.
  double usual_size() const { return usual_size_; }
  // Those of the measurement. A category whose results are all alike adds none.
  double degrees_of_freedom() const { return degrees_of_freedom_; }

 private:
  const Design& design_;
  double measured_ = 0;
  double degrees_of_freedom_ = 0;
  double usual_size_;
};

// The design effect of clusters of `size` whose results have this correlation, and the reverse.
inline double EffectOf(double correlation, double size) { return 1 + (size - 1) * correlation; }
double CorrelationOf(double effect, double size);

// The design effect that is assumed in a category of a cluster study before any is measured.
double GuessedEffect(const Design& design, const Category& category);

// The number of waves that suits a cluster study: up to five, each with about three clusters for
// the average category. It takes a design that has not been checked.
int UsualWaves(const Design& design);

// Gives a cluster study that names no number of waves the usual one.
inline void SettleWaves(Design& design) {
  if (design.cluster_size > 0 && design.waves == 0) design.waves = UsualWaves(design);
}

// Throws unless what the design says of clusters is sound, and goes with the rest of it.
// CheckDesign calls it.
void CheckClusters(const Design& design);

// Throws if that cluster size is not the study's.
void CheckKeepsClusters(const Design& before, int cluster_size);

}  // namespace allot
