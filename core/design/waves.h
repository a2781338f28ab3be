// A study in waves: how far it has come, and how much each wave counts in its estimates.
//
// The budget is spent in equal waves. Each wave's split is fixed before any of its results, and a
// category's estimate is the mean of its waves' shares. That is unbiased however prevalence moves
// and however the batches were steered. See "Waves" in docs/method.md.
//
// Nothing here looks at an outcome, which is what keeps that argument true.
#pragma once

#include <span>
#include <vector>

#include "core/design/tally.h"

namespace allot {

// The number of the wave that is open, from 1. It is 0 before the first, and in other studies.
inline int WavesOpened(std::span<const Tally> tallies) {
  return static_cast<int>(tallies.front().waves.size());
}

// Adds a wave in which each category is to have its `planned` tests. Whatever a study holds before
// its first wave becomes part of that wave.
void OpenWave(std::span<const Count> planned, std::span<Tally> tallies);

// The tests that the open wave's plan still holds for the category, as far as its limits allow.
// In a cluster study they make whole clusters, and one that gave few results is not made up for.
Count LeftInPlan(const Design& design, const Category& category, const Tally& tally);

// Whether a test, or a cluster, can still be issued: the budget left pays for one in a category
// that has room.
bool CanIssueMore(const Design& design, std::span<const Tally> tallies);

// Whether a request must open a wave first: none has opened yet, or the open one is all issued and
// another can follow. The last few tests that come back from non-response are not waited for, since
// some of those would come back again, week after week.
bool WaveIsDue(const Design& design, std::span<const Tally> tallies);

// How much a wave with that many results counts, from 0 to 1. It counts in full once half of its
// results are in, which is the soonest at which a new result does not widen the interval.
double WaveWeight(double results, double awaited);

// By wave: the weight of one of the category's usable results. Over its results these sum to 1.
// Every wave counts alike, with two exceptions. One in which the category has no result is left
// out. One that awaits more results than it has, pending or still to issue, counts in proportion,
// so that its first few results cannot throw the estimate.
std::vector<double> ResultWeights(const Tally& tally);

// The variance of the mean of a category's waves, over that of a simple random sample, once it
// holds `results` usable results. This is Kish's design effect of their weights: 1 if every wave is
// as large, and in a study without waves. Results to come fill the pending tests first, and then
// the open wave. Any beyond its plan are spread over `waves_to_come`, if there are some.
double WaveEffect(const Tally& tally, double results, int waves_to_come = 0);

// The number of the category's results that would have `outcome`, if every result had the same
// weight and their share were the mean of its waves' shares. Without waves, it is their count.
double WeightedCount(const Tally& tally, std::size_t outcome);

// Throws unless the design's waves are sound: among other things, each must be able to give every
// category a test. CheckDesign calls it.
void CheckWaves(const Design& design);

// Throws if that number of waves would make a study start or stop running in them.
void CheckKeepsWaves(const Design& before, int waves);

// Throws unless a study with design `before` and these tallies may change its waves to `after`'s.
void CheckWavesRevision(const Design& before, const Design& after, std::span<const Tally> tallies);

// What one test, or one cluster, in each category that can take one costs, rounded up.
Count SmallestWave(const Design& design);

}  // namespace allot
