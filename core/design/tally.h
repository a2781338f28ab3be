// A study's state, as its rules see it.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "allot/base/count.h"
#include "core/design/design.h"
#include "core/inference/interval.h"

namespace allot {

// The part of a Tally that belongs to one wave.
struct WaveTally {
  Count planned = 0;  // The tests that the wave's plan gave the category.
  std::vector<Count> counts;
  Count voids = 0;
  Count pending = 0;

  Count Tested() const { return Sum(counts); }
  Count Used() const { return Tested() + voids + pending; }

  bool operator==(const WaveTally&) const = default;
};

// Some results, with their sampling weights. One that states no weight counts as 1.
struct WeightedSums {
  Count count = 0;
  Count weighted = 0;  // Those that state a weight.
  double weights = 0;
  double squares = 0;  // Of the weights.

  // `count` results of one `weight`, which is 0 if they state none.
  static WeightedSums Of(Count count, double weight);
  WeightedSums& operator+=(const WeightedSums& more);
  bool operator==(const WeightedSums&) const = default;
};

// What one cluster gave in one wave.
struct ClusterVisit {
  int wave = 1;
  Count approached = 0;               // Everybody on record there, with a result or without.
  std::vector<WeightedSums> results;  // The usable ones, by outcome.
  Count asked_for = 0;                // Those of the usable ones that settled a batch.

  WeightedSums Total() const;
  bool operator==(const ClusterVisit&) const = default;
};

struct ClusterTally {
  std::vector<ClusterVisit> visits;  // Oldest first. Mostly there is one.
  std::vector<int> draws;            // The wave of each time that it was drawn from a frame.

  WeightedSums Total() const;
  bool operator==(const ClusterTally&) const = default;
};

// What has happened in one category. With the design's prior, `counts` is its posterior.
struct Tally {
  std::vector<Count> counts;  // Usable results, by outcome.
  Count voids = 0;            // Tests that spent budget and told nothing.
  Count pending = 0;          // Tests issued or collected, whose results are not in yet.
  // The paper's intervals by outcome, as the last batch left them. Empty before the first batch,
  // and after a result is amended or retracted.
  std::vector<Interval> intervals;
  Count collected = 0;  // The part of `pending` that has been sampled, and is at the lab.
  // People who were chosen and not sampled. They spend no budget.
  Count refused = 0;
  Count absent = 0;
  Count ineligible = 0;
  // One for each wave that has opened, oldest first; see core/design/waves.h. Empty in a study
  // without waves.
  std::vector<WaveTally> waves;
  // With a frame of people: the tests used, plus the people whom a batch could still name. Issuing
  // tests and getting their results leave it as it is, and each refusal lowers it.
  std::optional<Count> frame_limit;
  // In a cluster study, by id; see core/design/clusters.h.
  std::map<std::string, ClusterTally> clusters;
  // How many people those clusters' visits fell short of the design's size, in all. A visit costs
  // the same however few it samples. Negative if they sampled more.
  Count unfilled = 0;

  Count Tested() const { return Sum(counts); }
  // The results that it will hold once the pending tests are in.
  Count Committed() const { return Tested() + pending; }
  // The tests that count against the budget.
  Count Used() const { return Tested() + voids + pending; }
  Count Sampled() const { return Tested() + voids + collected; }
  // Those sampled, over those plus the refused and the absent. None while there are none of these.
  std::optional<double> ResponseRate() const;
  // `outcome` may be kVoid, and `count` negative.
  void Add(int outcome, Count count);
  // Makes `tests` more pending, in the open wave if there is one.
  void Issue(Count tests) {
    pending += tests;
    if (!waves.empty()) waves.back().pending += tests;
  }

  bool operator==(const Tally&) const = default;
};

// One tally for each of the design's categories, in its order.
using Tallies = std::vector<Tally>;

Tallies EmptyTallies(const Design& design);

// What these numbers of tests, by category, take of a budget: their sum, or their cost rounded up.
Count Spending(const Design& design, std::span<const Count> tests);

// What a category's visits to clusters have cost, beyond the CostOfTest of the tests that it used.
double CostOfUnfilled(const Design& design, const Category& category, const Tally& tally);

Count TestsUsed(std::span<const Tally> tallies);

// With `more` tests, by category, if there are any.
Count BudgetUsed(const Design& design, std::span<const Tally> tallies,
                 std::span<const Count> more = {});

// Never below zero, though results beyond the budget are accepted.
Count BudgetLeft(const Design& design, std::span<const Tally> tallies);

// The most tests that the category's maximum and its frame allow in the whole study.
Count MostTests(const Category& category, const Tally& tally);

// The most tests that the category's limits allow in the rest of the study. A capacity above 0 only
// spreads them over more batches.
Count RoomInStudy(const Category& category, const Tally& tally);

// RoomInStudy, in whole clusters if the study has them. The last may then pass the category's
// population, since a cluster gives what it has, but never a maximum that is stated.
Count RoomToIssue(const Design& design, const Category& category, const Tally& tally);

// Throws if the budget left cannot bring every category to its minimum.
void CheckMinimumsFit(const Design& design, std::span<const Tally> tallies);

// Throws unless a study with design `before` may change to `after`. Outcomes stay, and categories
// keep their names and places; new ones follow them.
void CheckRevision(const Design& before, const Design& after, std::span<const Tally> tallies);

// Makes `design` the round after a study with design `earlier`: each category takes the results of
// its namesake. Throws if the two cannot be compared.
void FollowRound(const Design& earlier, std::span<const Tally> tallies, Design& design);

// Brings the tallies of a study with design `before` in line with `after`.
void ReviseTallies(const Design& before, const Design& after, Tallies& tallies);

}  // namespace allot
