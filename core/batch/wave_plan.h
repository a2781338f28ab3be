// The split of one wave, under the rule "waves-1". No change here may move a single test.
#pragma once

#include <span>
#include <vector>

#include "core/batch/batch.h"

namespace allot {

// A category gets at least this share of what a plan that ignored the earlier waves would give it.
// Otherwise one that looks well measured is starved, and one that is past help takes everything.
inline constexpr double kLeastOfFreshPlan = 0.8;

// One of `waves` equal waves that spend the rest of the study, as a problem of its own. It gives
// every category a test, and its part of the category's minimum and maximum. It takes no notice of
// whole clusters.
Problem OneWave(const Design& design, std::span<const Tally> tallies,
                std::span<const double> variances, const ResolvedTargets& targets, int waves);

// The variance bounds that the next wave would be planned from.
std::vector<VarianceBound> WaveBounds(const Design& design, std::span<const Tally> tallies);

// What the next wave may spend: an equal part of the budget left. There must be one to open.
Count SizeOfNextWave(const Design& design, std::span<const Tally> tallies);

// The tests that the next wave is to hold in each category. The study must have a wave still to
// open. The wave gets an equal part of the budget left, which is split by program C3 as if every
// later wave were split likewise, allowing for the error that the earlier waves have left.
//
// Results that are in before the first wave become part of it. So its plan counts them, but does
// not look at `variances`, which they have swayed.
std::vector<Count> SplitWave(const Design& design, std::span<const Tally> tallies,
                             std::span<const double> variances);

// By category: the tests that the open wave still has to issue. No wave follows the last, so that
// one also takes whatever else is left of the budget, in the proportions of its plan.
std::vector<Count> LeftToIssue(const Design& design, std::span<const Tally> tallies);

// The study's problem as the open wave sees it: each category's `committed` is what that wave has
// used, and its room what the study's limits leave. It has no variance, target or minimum.
Problem OpenWaveLimits(const Design& design, std::span<const Tally> tallies);

// By category: the totals that tests beyond the open wave's plan are in proportion to.
std::vector<double> OpenWavePlaces(std::span<const Tally> tallies);

}  // namespace allot
