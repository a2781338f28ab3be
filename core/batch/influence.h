// How far each category's results decided the tests that it got. This is the heart of the bias
// correction; the equations named here are those of "The bias correction" in docs/method.md.
// Released rules use all of this, so no change here may move an estimate.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/batch/batch.h"
#include "core/batch/multipliers.h"

namespace allot {

// A batch as it was issued, and how much of it has come back.
struct PastBatch {
  struct Line {
    std::size_t category;
    Count reach;  // Above 0; kMaxTests if the team gave no limit.
    Count tests;
    Count returned;  // Of `tests`: those that now have a result or are void.
  };

  std::string_view rule;
  // By category of the design then in force, just before the batch.
  std::span<const Tally> tallies;
  Count used = 0;           // TestsUsed of those tallies.
  std::vector<Line> lines;  // One for each category within reach, in the design's order.
  // By category: the variance bounds that it was planned from. A team's batch of the rule
  // "one-plan-1" is read without them.
  std::span<const double> bounds;
};

// The lines of a batch whose lists are by category. `reach` is as in BatchRequest.
std::vector<PastBatch::Line> LinesOf(std::span<const Count> reach, std::span<const Count> tests,
                                     std::span<const Count> returned);

// All that is needed to ask what a solved problem would have given for other results.
struct ReviewBasis {
  // `tests` are the solution of `solved`. `design` must outlive this.
  ReviewBasis(const Design& design, std::span<const Tally> tallies, const ResolvedTargets& targets,
              Problem solved, std::span<const Count> tests);
  ReviewBasis(const ReviewBasis&) = delete;

  const Problem problem;
  const Multipliers multipliers;
  const BoundFunction bound;
  std::optional<EmpiricalPrior> prior;  // Only if some target is relative.
};

// A category is reviewed again once the study has grown by this factor, so that thousands of small
// batches take no more work than a few hundred would.
inline constexpr double kReviewGrowth = 1.04;

// Its size does not grow with the number of batches.
class Influence {
 public:
  // A category that is due for review.
  struct Case {
    std::size_t category;
    std::vector<Count> counts;  // The results that the batch was planned from.
    Count total;                // Once the batch was issued.
    Count tests;                // Given since its last review.
    double returned;            // The share of those that came back.
  };

  // Notes the tests that `batch` gave, and returns the categories that are now due for review. It
  // leaves out any whose tests a limit decided, and any that had no result yet.
  std::vector<Case> Record(const Design& design, const PastBatch& batch);

  // Asks, for each outcome, how many fewer tests the category would hold had one such result stayed
  // unseen (equations 3 and 4). `variance` is the one that it was planned with, and `fraction` how
  // far towards the optimum of `basis` the batch went.
  void Review(Case own, double variance, const ReviewBasis& basis, double fraction = 1);

  // Notes that a batch took `category` to the most that it may have, and that the share `returned`
  // of those tests came back. That far, its total no longer depends on its results.
  void Fill(std::size_t category, double returned);

  // Whether its results had a say in any test that came back.
  bool Steered(std::size_t category) const;

  // What one result with `outcome` weighs in `category`, which now stands at `tally` (equation 5).
  // It is exactly 1 unless such results steered tests that came back. `inflation` is the category's
  // CategoryVariance::Inflation: results that come in clusters steer together, and those of a
  // census cannot mislead.
  double Weight(std::size_t category, std::size_t outcome, const Tally& tally,
                double inflation = 1) const;

 private:
  // Of one category's results with one outcome.
  struct OfOutcome {
    Count seen = 0;  // Those that some batch was planned from.
    // The mean number of tests that each of them drew to the category; negative if it lost some.
    double drawn = 0;
  };

  // What a category was given since its last review.
  struct Backlog {
    Count tests = 0;
    Count returned = 0;
    Count since = 0;  // The study's tests at that review.
  };

  std::size_t outcomes_ = 0;
  std::vector<Backlog> backlogs_;      // By category.
  std::vector<OfOutcome> influences_;  // By category, then by outcome.
};

}  // namespace allot
