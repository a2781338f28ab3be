// Fixed designs in which some categories have very few results, and their intervals' coverage.
#pragma once

#include <algorithm>
#include <random>
#include <vector>

#include "core/inference/estimate.h"

namespace allot {

struct Lopsided {
  int categories;
  int thin;           // How many of them are thin. The others have 400 results each.
  Count thin_tested;  // The results in each of those.
  double thin_share;  // Their share of the population, together.
  double prevalence;
  double thin_factor;  // The prevalence in the thin ones, over that in the others.
};

inline std::vector<Lopsided> LopsidedGrid() {
  std::vector<Lopsided> grid;
  for (const auto& [categories, thin] : {std::pair{2, 1}, {5, 2}, {10, 1}, {50, 10}, {50, 45}}) {
    for (const Count tested : {1, 3, 10, 19}) {
      for (const double share : {0.05, 0.5, 0.9}) {
        for (const double prevalence : {0.001, 0.01, 0.05, 0.2, 0.5}) {
          for (const double factor : {0.3, 1.0, 5.0}) {
            grid.push_back({categories, thin, tested, share, prevalence, factor});
          }
        }
      }
    }
  }
  return grid;
}

// How often the interval that `estimate` gives for a list of strata holds the truth.
template <typename Estimator>
double CoverageOf(const Lopsided& design, Count runs, Estimator estimate) {
  std::vector<Stratum> strata;
  std::vector<std::binomial_distribution<Count>> draws;
  double truth = 0;
  for (int k = 0; k < design.categories; ++k) {
    const bool thin = k < design.thin;
    const double weight = thin ? design.thin_share / design.thin
                               : (1 - design.thin_share) / (design.categories - design.thin);
    const double prevalence = std::min(design.prevalence * (thin ? design.thin_factor : 1), 0.9);
    const Count tested = thin ? design.thin_tested : 400;
    strata.push_back({weight, 0, static_cast<double>(tested)});
    draws.emplace_back(tested, prevalence);
    truth += weight * prevalence;
  }
  std::mt19937_64 engine;
  double covered = 0;
  for (Count run = 0; run < runs; ++run) {
    for (std::size_t k = 0; k < strata.size(); ++k) strata[k].count = draws[k](engine);
    const Interval interval = estimate(strata).interval;
    covered += interval.lower <= truth && truth <= interval.upper ? 1 : 0;
  }
  return covered / runs;
}

}  // namespace allot
