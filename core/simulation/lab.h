// Draws the outcomes of one run's tests. Internal.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <random>
#include <span>
#include <vector>

#include "core/design/variance.h"
#include "core/simulation/scenario.h"

namespace allot {

// `scenario` must outlive it.
class Lab {
 public:
  Lab(const Scenario& scenario, std::uint64_t seed, std::uint64_t run);

  // How many of the people asked for `tests`, by category, are sampled.
  std::vector<Count> Sample(std::vector<Count> tests);

  // Turns pending `tests` of a category into results. They were sampled at `time`, as for SharesAt.
  void Return(std::size_t category, Count tests, double time, Tally& tally);

  // The same in a cluster study, for tests that are spread evenly over new `clusters`. `wave` is
  // their batch's, or 0 if no batch asked for them.
  void ReturnClusters(std::size_t category, Count tests, Count clusters, int wave, double time,
                      Tally& tally);

  // What a validation of the design's size finds, if the design's rates are the true ones.
  Accuracy Validate();

 private:
  void DrawAtOnce(std::span<const double> shares, Count tests, Tally& tally);
  std::size_t DrawOne(std::size_t category, std::span<const double> shares, const Tally& tally);

  const Scenario& scenario_;
  std::unique_ptr<const VarianceModel> model_;
  std::mt19937_64 engine_;
  std::vector<std::optional<std::size_t>> last_;  // By category: its latest outcome.
  Count clusters_ = 0;                            // Visited so far.
};

}  // namespace allot
