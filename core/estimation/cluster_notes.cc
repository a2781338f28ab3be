#include "core/estimation/cluster_notes.h"

#include <algorithm>
#include <map>

#include "core/base/text.h"
#include "core/design/groups.h"
#include "core/estimation/name_list.h"

namespace allot {
namespace {

bool MixesWeights(const Tally& tally) {
  WeightedSums all;
  for (const auto& [id, cluster] : tally.clusters) all += cluster.Total();
  return all.weighted > 0 && all.weighted < all.count;
}

// Whether the category has several waves, and clusters whose weights differ much, but too few in
// some wave for those weights to take full effect.
bool SpreadsWeightsThin(const Tally& tally) {
  constexpr int kFewestClusters = 5;
  constexpr double kMuch = 2;
  std::map<int, int> by_wave;
  std::vector<double> weights;
  for (const auto& [id, cluster] : tally.clusters) {
    for (const ClusterVisit& visit : cluster.visits) {
      const WeightedSums total = visit.Total();
      if (total.weighted == 0 || !cluster.draws.empty()) continue;
      ++by_wave[visit.wave];
      weights.push_back(total.weights);
    }
  }
  return by_wave.size() > 1 && std::ranges::max(weights) > kMuch * std::ranges::min(weights) &&
         std::ranges::any_of(by_wave,
                             [](const auto& wave) { return wave.second < kFewestClusters; });
}

// Whether the category's interval is clearly wider than its own design effect would make it.
bool IsGuarded(const ClusterStrata& clusters, std::size_t category) {
  constexpr double kClearly = 1.5;
  return clusters.Of(category, 0).inflation >
         kClearly * std::max(clusters.Measured(category, 0).inflation, 1.0);
}

}  // namespace

Notes ClusterNotes(const Findings& findings) {
  Notes notes;
  const Design& design = findings.design();
  if (design.cluster_size == 0) return notes;
  NameList single;
  NameList alike;
  NameList guarded;
  NameList mixed;
  NameList thin;
  for (const std::size_t k : WholePopulation(design)) {
    const Tally& tally = findings.tallies()[k];
    if (tally.Tested() == 0) continue;
    const std::string name = Quoted(design.categories[k].name);
    if (findings.Of(k, 0).clusters == 1) {
      single.Add(name);
    } else if (std::ranges::max(tally.counts) == tally.Tested()) {
      alike.Add(name);
    } else if (IsGuarded(*findings.clusters(), k)) {
      guarded.Add(name);
    }
    if (MixesWeights(tally)) mixed.Add(name);
    if (SpreadsWeightsThin(tally)) thin.Add(name);
  }
  const auto add = [&](const NameList& list, fmt::format_string<std::string, std::string> text,
                       const Remedies& remedies = {}) {
    if (list.count() > 0) notes.Add(fmt::format(text, list.Categories(), list.Names()), remedies);
  };
  add(single,
      "One cluster shows no variation between clusters, so the design effect is borrowed from the "
      "whole study in {}: {}.");
  add(alike,
      "Results that are all alike show no variation between clusters, so the design effect is "
      "borrowed from the whole study in {}: {}.");
  add(guarded,
      "A few clusters can look alike by chance, so the interval rests on a larger design effect "
      "than the one measured, nearer to the other categories', in {}: {}.");
  if (findings.clusters()->degrees_of_freedom() < kEnoughDegreesOfFreedom) {
    notes.Add(
        "Too few clusters show any variation yet to measure the study's design effect, so what is "
        "borrowed or forecast leans on the starting guess.");
  }
  add(mixed,
      "Some results have a weight, and others count as 1 for lack of one, in {}: {}. Amend them, "
      "so that all have one.");
  add(thin,
      "Weights count only against others of the same wave, and some wave has under five clusters "
      "in {}: {}. If prevalence goes with the weights, those estimates lean towards the unweighted "
      "ones. Fewer waves avoid that, and so does drawing clusters in proportion to their size.");
  return notes;
}

}  // namespace allot
