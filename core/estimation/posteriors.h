// What the results so far say of each category's shares, as a posterior distribution.
// See "The posteriors" in docs/method.md.
#pragma once

#include <cstdint>
#include <random>
#include <span>
#include <vector>

#include "core/design/groups.h"
#include "core/design/tally.h"
#include "core/inference/shared_prior.h"

namespace allot {

// Of one outcome in one category.
struct PosteriorShare {
  double alpha;       // Its Dirichlet parameter: the prior's, plus the results.
  double mean;        // Of the true share.
  Interval credible;  // Equal-tailed, and holding 95%.
};

// The posteriors to publish, by category and then by outcome. A category's prior is the one that
// the design states for it. Failing that it is uniform under the paper's bound, and the shared one
// under the tuned bound. A dropped category has none.
std::vector<std::vector<PosteriorShare>> PosteriorsOf(const Design& design,
                                                      std::span<const Tally> tallies);

// Replaces Dirichlet parameters with a draw, which is the same on every platform.
void DrawDirichlet(std::mt19937_64& engine, PerOutcome& alpha);

// The shares that the test shows, by category and then by outcome.
using Rates = std::vector<PerOutcome>;

// The posteriors that forecasts rest on. Under either bound they use the shared prior, centred for
// each category on the level of its groups, with an earlier round's results added. A stated prior
// takes its place, unless the results contradict it. The arguments must outlive it.
class RateModel {
 public:
  RateModel(const Design& design, std::span<const Tally> tallies, std::span<const Group> groups);

  // A best guess at a category's rates, and the number of results that it is worth.
  struct Guess {
    PerOutcome shares;
    double strength;
  };
  Guess GuessOf(std::size_t category) const;

  // Draws every category's rates, and with them the levels that they share.
  void Draw(std::mt19937_64& engine, Rates& rates) const;

 private:
  // The levels that the categories vary around: of the whole study, and of each group over that.
  struct Levels {
    PerOutcome overall;
    std::vector<PerOutcome> group_ratios;
  };

  // `shares` gives shares for the Dirichlet parameters that it is passed: their mean, or a draw.
  template <typename Shares>
  Levels LevelsFrom(Shares shares) const;
  void Parameters(std::size_t category, const Levels& levels, PerOutcome& alpha) const;
  void KeepWithinRange(std::size_t category, PerOutcome& shares) const;

  const Design& design_;
  std::span<const Group> groups_;
  std::vector<PerOutcome> results_;  // By category: effective results, an earlier round's included.
  std::vector<bool> stated_;         // By category: whether its stated prior is used.
  SharedFit fit_;
  std::vector<PerOutcome> group_alphas_;             // By group: its own posterior.
  std::vector<std::vector<std::size_t>> groups_of_;  // By category; empty without groups.
  Levels mean_levels_;
};

}  // namespace allot
