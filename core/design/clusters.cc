#include "core/design/clusters.h"

#include <algorithm>
#include <cmath>

#include "allot/base/error.h"
#include "core/allocation/problem.h"
#include "core/base/text.h"
#include "core/inference/estimate.h"

namespace allot {
namespace {

constexpr int kLargestCluster = 100'000;

// The customary guess, as in the WHO's surveys of vaccination coverage.
constexpr double kUsualEffect = 2;

// An analysis of variance of the results: between clusters within categories, and within clusters.
// Each sum of squares is over all the outcomes.
struct Anova {
  double between = 0;
  double within = 0;
  double between_df = 0;
  double within_df = 0;
  double size_terms = 0;  // Over `between_df`, the clusters' size as the mean squares see it.
  double results = 0;
  double squared_sizes = 0;

  void AddCategory(const Tally& tally);
};

void Anova::AddCategory(const Tally& tally) {
  const double tested = tally.Tested();
  double clusters = 0;
  double sizes = 0;
  double own_between = 0;
  double own_within = 0;
  std::vector<double> counts(tally.counts.size());
  for (const auto& [id, cluster] : tally.clusters) {
    std::ranges::fill(counts, 0);
    double size = 0;
    for (const ClusterVisit& visit : cluster.visits) {
      for (std::size_t l = 0; l < counts.size(); ++l) counts[l] += visit.results[l].count;
      size += visit.Total().count;
    }
    if (size <= 0) continue;
    ++clusters;
    sizes += size * size;
    for (std::size_t l = 0; l < counts.size(); ++l) {
      const double distance = counts[l] / size - tally.counts[l] / tested;
      own_between += size * distance * distance;
      own_within += counts[l] * (1 - counts[l] / size);
    }
  }
  if (clusters == 0) return;
  results += tested;
  squared_sizes += sizes;
  if (own_between + own_within == 0) return;
  between += own_between;
  within += own_within;
  between_df += clusters - 1;
  within_df += tested - clusters;
  size_terms += tested - sizes / tested;
}

void CheckVisitCost(const Design& design, const Category& category) {
  if (!category.visit_cost) return;
  if (design.cluster_size == 0) {
    Invalid({Remedy::Set("cluster_size", "M")},
            "{} has a cost for a visit, but the study samples no clusters. Give their size, or "
            "leave that cost out.",
            Quoted(category.name));
  }
  if (!category.cost) {
    Invalid(
        "{} has a cost for a visit, but none for a test. Give both, so that the budget is money.",
        Quoted(category.name));
  }
}

void CheckRoomForCluster(const Design& design, const Category& category) {
  const auto check = [&](std::string_view what, std::optional<Count> limit) {
    if (category.dropped || limit.value_or(0) == 0 || *limit >= design.cluster_size) return;
    Invalid("the {} of {} is {}, which is less than one cluster of {}. Raise it.", what,
            Quoted(category.name), Counted(*limit, "test"), Grouped(design.cluster_size));
  };
  check("capacity", category.capacity);
  check("maximum", category.maximum);
}

}  // namespace

Correlation::Correlation(const Design& design, std::span<const Tally> tallies)
    : design_(design), usual_size_(design.cluster_size) {
  Anova anova;
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    if (!design.categories[k].dropped) anova.AddCategory(tallies[k]);
  }
  if (anova.results > 0) usual_size_ = anova.squared_sizes / anova.results;
  degrees_of_freedom_ = std::min(anova.between_df, anova.within_df);
  if (degrees_of_freedom_ == 0) return;
  const double between = anova.between / anova.between_df;
  const double within = anova.within / anova.within_df;
  if (between <= within) return;
  measured_ = (between - within) / (between + (anova.size_terms / anova.between_df - 1) * within);
}

double Correlation::EffectAt(std::size_t category, double size) const {
  const double guessed =
      CorrelationOf(GuessedEffect(design_, design_.categories[category]), design_.cluster_size);
  const double learnt = std::min(degrees_of_freedom_ / kEnoughDegreesOfFreedom, 1.0);
  return EffectOf(std::lerp(guessed, measured_, learnt), size);
}

double CorrelationOf(double effect, double size) {
  return size > 1 ? (effect - 1) / (size - 1) : 0;
}

double GuessedEffect(const Design& design, const Category& category) {
  return category.design_effect.value_or(
      design.design_effect.value_or(std::min<double>(kUsualEffect, design.cluster_size)));
}

int UsualWaves(const Design& design) {
  constexpr double kClustersInAWave = 3;
  constexpr double kMostWaves = 5;
  double one_each = 0;
  for (const Category& category : design.categories) {
    if (category.dropped || category.maximum == 0) continue;
    one_each += design.cluster_size * CostOfTest(design, category);
  }
  const double waves = std::floor(design.budget / one_each / kClustersInAWave);
  return waves > 1 ? static_cast<int>(std::min(waves, kMostWaves)) : 1;
}

void CheckClusters(const Design& design) {
  if (design.cluster_size < 0 || design.cluster_size > kLargestCluster) {
    Invalid("the cluster size is {}. Give the tests to make in each cluster, from 1 to {}.",
            Grouped(design.cluster_size), Grouped(kLargestCluster));
  }
  for (const Category& category : design.categories) CheckVisitCost(design, category);
  if (design.cluster_size == 0) return;
  if (design.finite_population) {
    Invalid(
        {Remedy::Unset("fpc"), Remedy::Unset("cluster_size")},
        "the finite-population correction counts the people tested, but a cluster study's error "
        "comes from the clusters that it leaves out, so the intervals would be too narrow. Do "
        "without one of the two.");
  }
  for (const Category& category : design.categories) CheckRoomForCluster(design, category);
  const Count dearest = std::ceil(design.cluster_size * DearestTest(design) - kCostRounding);
  if (design.batch_size && *design.batch_size < dearest) {
    Invalid({Remedy::Set("batch_size", std::to_string(dearest))},
            "a batch of {} cannot hold a whole cluster, which takes up to {}. Raise its size.",
            Amount(HasCosts(design), *design.batch_size), Grouped(dearest));
  }
}

void CheckKeepsClusters(const Design& before, int cluster_size) {
  if (cluster_size == before.cluster_size) return;
  Invalid(
      "a study's cluster size cannot change, nor can it start or stop sampling clusters. Create a "
      "new study.");
}

}  // namespace allot
