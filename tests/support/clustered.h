// Cluster studies that run by allot's own rule, on made-up clusters or on those of a real survey.
#pragma once

#include <cmath>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "core/design/clusters.h"
#include "core/estimation/estimates.h"
#include "core/simulation/scenario.h"
#include "tests/support/files.h"
#include "tests/support/random.h"

namespace allot {

// The scenario in clusters of `size` with that correlation, and in the waves that suit it.
inline Scenario InClusters(Scenario scenario, int size, double correlation) {
  Design& design = scenario.design;
  design.cluster_size = size;
  design.design_effect = EffectOf(correlation, size);
  design.batch_size.reset();
  design.rule = kClustersRule;
  SettleWaves(design);
  return scenario;
}

// Gives the category a new cluster of the open wave with these results, in place of pending tests.
inline void AddCluster(const Design& design, const std::vector<Count>& counts, Tally& tally) {
  ClusterVisit visit{std::max<int>(std::ssize(tally.waves), 1), Sum(counts)};
  for (std::size_t l = 0; l < counts.size(); ++l) {
    visit.results.push_back(WeightedSums::Of(counts[l], 0));
    tally.counts[l] += counts[l];
    if (!tally.waves.empty()) tally.waves.back().counts[l] += counts[l];
  }
  if (!tally.waves.empty()) {
    tally.Issue(-design.cluster_size);
    visit.asked_for = Sum(counts);
  }
  tally.unfilled += design.cluster_size - Sum(counts);
  tally.clusters[std::to_string(tally.clusters.size())].visits.push_back(visit);
}

// Issues batches until `waves` have been played, or the budget is spent. `visit` gives the results
// of one cluster in a category, by outcome.
template <typename Visit>
void PlayClusters(const Design& design, int waves, Visit visit, Tallies& tallies) {
  while (std::ssize(tallies.front().waves) < waves || waves == design.waves) {
    OpenDueWaves(design, tallies);
    const BatchPlan plan = RuleNamed(design.rule).Plan(design, tallies, {kMaxTests});
    if (Sum(plan.split.tests) == 0) return;
    IssueBatch(plan, tallies);
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      for (Count left = plan.split.tests[k]; left > 0; left -= design.cluster_size) {
        AddCluster(design, visit(k), tallies[k]);
      }
    }
  }
}

// By category, then by cluster: the positives and the negatives.
using ClusterPool = std::vector<std::vector<std::vector<Count>>>;

// The 70 clusters of the Bangladeshi survey in its 7 divisions, for hepatitis E (0) or dengue (1).
inline ClusterPool BangladeshiClusters(int antibody) {
  std::map<std::string, std::map<std::string, std::vector<Count>>> divisions;
  std::istringstream lines(ReadWhole(SharedPath("data/bangladesh_sero.csv")));
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);) {
    std::vector<std::string> cells(6);
    std::istringstream row(line);
    for (std::string& cell : cells) std::getline(row, cell, ',');
    std::vector<Count>& counts = divisions[cells[1]].try_emplace(cells[2], 2).first->second;
    if (!cells[4 + antibody].empty()) ++counts[cells[4 + antibody] == "1" ? 0 : 1];
  }
  ClusterPool pool;
  for (const auto& [division, clusters] : divisions) {
    pool.emplace_back();
    for (const auto& [id, counts] : clusters) pool.back().push_back(counts);
  }
  return pool;
}

struct Resampled {
  int waves = 0;
  double coverage = 0;         // Of the overall interval.
  double lowest_coverage = 0;  // Of any category's.
  double bias = 0;             // Of the overall estimate, over its standard error.
};

// Runs studies of so many clusters of 42, each drawn from its category's in `pool`.
inline Resampled Resample(const ClusterPool& pool, Count clusters, Count runs) {
  constexpr int kSize = 42;
  Design design{
      .budget = clusters * kSize, .rule = std::string(kClustersRule), .cluster_size = kSize};
  std::vector<double> truths;
  double positives = 0;
  double people = 0;
  for (const auto& category : pool) {
    double own = 0;
    double size = 0;
    for (const std::vector<Count>& counts : category) own += counts[0], size += Sum(counts);
    design.categories.push_back({.name = std::to_string(truths.size()), .weight = size});
    truths.push_back(own / size);
    positives += own;
    people += size;
  }
  SettleWaves(design);
  const auto covers = [](const Estimate& estimate, double truth) {
    return estimate.interval.lower <= truth && truth <= estimate.interval.upper ? 1.0 : 0.0;
  };
  Draws draws(1);
  const auto visit = [&](std::size_t k) {
    return pool[k][draws.Whole(0, std::ssize(pool[k]) - 1)];
  };
  Resampled result{design.waves};
  std::vector<double> covered(pool.size());
  double squares = 0;
  for (Count run = 0; run < runs; ++run) {
    Tallies tallies = EmptyTallies(design);
    PlayClusters(design, design.waves, visit, tallies);
    const Estimates estimates =
        EstimateStudy(Findings(design, tallies, {}), IntervalMethod::kClopperPearson);
    const Estimate& overall = estimates.overall.bias_corrected[0];
    result.coverage += covers(overall, positives / people) / runs;
    result.bias += (overall.share - positives / people) / runs;
    squares += std::pow(overall.share - positives / people, 2) / runs;
    for (std::size_t k = 0; k < pool.size(); ++k) {
      covered[k] += covers(estimates.categories[k][0], truths[k]) / runs;
    }
  }
  result.bias /= std::sqrt(squares - result.bias * result.bias);
  result.lowest_coverage = std::ranges::min(covered);
  return result;
}

}  // namespace allot
