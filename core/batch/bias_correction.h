// The correction for adaptive sampling.
//
// A result that raises its category's bound draws more tests, which dilute it; one that lowers the
// bound is diluted less. So observed shares lean towards low variance, in every category alike.
// The remedy is to weigh each result by one over the total that its category would have reached
// had that result stayed unseen: a weight that cannot depend on the result's own outcome.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/batch/batch.h"
#include "core/design/tally.h"

namespace allot {

class Levels;

// A batch as it was issued. Each list is by category of the design then in force.
struct PastBatch {
  std::span<const Tally> tallies;  // Just before it. Their intervals are not used.
  std::span<const double> bounds;  // The variance bounds that it was planned from.
  std::span<const Count> reach;    // As in BatchRequest.
  std::span<const Count> tests;
  std::span<const Count> returned;  // How many of `tests` have come back.
};

// How far each category's own results steered the tests that it got. Without any batch, not at all.
// Deterministic. Its size does not grow with the number of batches.
class Steering {
 public:
  // Takes the batches in the order of issue, each with the design then in force.
  void Add(const Design& design, const PastBatch& batch);

  // Whether its results had a say in any test that came back.
  bool Steered(std::size_t category) const;

  // What one result with `outcome` weighs in `category`, which now stands at `tally`. Exactly 1
  // unless such results steered tests that came back. `inflation` is as in Stratum: results that
  // come in clusters steer together, and those of a census cannot mislead.
  double Weight(std::size_t category, std::size_t outcome, const Tally& tally,
                double inflation = 1) const;

 private:
  // Of one category's results with one outcome.
  struct Sway {
    Count seen = 0;  // Those that some batch was planned from.
    double drawn =
        0;  // The tests that the category owes to each of them; negative if it lost some.
  };

  // What a category was given since its last review.
  struct Backlog {
    Count tests = 0;
    Count returned = 0;
    Count since = 0;  // The study's tests at that review.
  };
  // One category at its review.
  struct Case {
    std::size_t category;
    const Demand& demand;
    std::vector<Count> counts;
    Count total;      // Once the batch was issued.
    Count tests;      // Since the last review.
    double returned;  // The share of those that came back.
  };

  // Asks, for each outcome, how many fewer tests the category would hold without one such result.
  // There are `beliefs` if some target is relative.
  void Review(Case own, const BoundRule& rule, const std::optional<Beliefs>& beliefs,
              const Levels& levels);

  std::size_t outcomes_ = 0;
  std::vector<Backlog> backlogs_;  // By category.
  std::vector<Sway> sways_;        // By category, then by outcome.
};

// How many of its latest batches a study's correction reads, which bounds the work. Little is lost:
// a category's total is set by the last batches that gave it tests.
std::size_t BatchesToCorrectFor(const Design& design);

}  // namespace allot
