// What entries of the ledger sum to. The store keeps these sums beside the ledger.
#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>

#include "core/design/tally.h"
#include "core/ledger/ledger.h"

namespace allot {

// People approached, by what has become of them. Each is in exactly one of these.
struct Totals {
  Count tested = 0;     // With a usable result.
  Count voids = 0;      // With a test that told nothing.
  Count collected = 0;  // At the lab: sampled, with no result yet.
  Count refused = 0;
  Count absent = 0;
  Count ineligible = 0;

  // `outcome` is any that a Result can have, and `count` may be negative.
  void Add(int outcome, Count count);
  Totals& operator+=(const Totals& other);

  Count Returned() const { return tested + voids; }
  Count Nonresponse() const { return refused + absent + ineligible; }
  Count All() const { return Returned() + collected + Nonresponse(); }

  bool operator==(const Totals&) const = default;
};

// Something for each site, and within it for each category. "" stands for no site.
template <typename T>
using BySiteAndCategory = std::map<std::string, std::map<int, T>, std::less<>>;

// Where and when a result or a sample at the lab stands.
struct TimedCell {
  std::optional<Date> date;
  Serial batch;
  int wave;
  int category;
  int outcome;  // It may be kVoid or kCollected.

  auto operator<=>(const TimedCell&) const = default;  // NOLINT(modernize-use-nullptr)
};

// Adds results, voids or samples at the lab to a wave's tally. `count` may be negative.
void AddToWave(int outcome, Count count, WaveTally& wave);

// Where people stand in a cluster study.
struct ClusterCell {
  std::string cluster;
  int category;
  int wave;
  Serial batch;
  int outcome;  // Any that a Result can have.

  auto operator<=>(const ClusterCell&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct ClusterChange {
  WeightedSums sums;      // Only usable results have more than a count.
  bool lost_any = false;  // Whether some entry was a reversal.
};

// Adds people to their cluster's part of the tallies, and to nothing else there. The count may be
// negative. Throws std::out_of_range if the tallies lack the category or the outcome.
void AddToCluster(const Design& design, const ClusterCell& cell, const WeightedSums& sums,
                  Tallies& tallies);

// The people of one unit of a frame who settled one batch, or none.
struct UnitInBatch {
  int category;
  std::string unit;
  Serial batch;

  auto operator<=>(const UnitInBatch&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct UnitChange {
  Count count = 0;
  bool drawn = false;  // Whether the unit has been drawn in that category.
};

using UnitChanges = std::map<UnitInBatch, UnitChange>;

// The sums of some entries.
struct Changes {
  std::map<std::pair<int, int>, Count> counts;     // Of results, by category and outcome.
  std::map<std::pair<int, Serial>, Totals> lines;  // By category and the batch that was settled.
  BySiteAndCategory<Totals> sites;
  std::map<TimedCell, Count> times;
  UnitChanges units;  // In the categories that have a frame. Posting fills it, and Add does not.
  std::map<ClusterCell, ClusterChange> clusters;
  std::set<int>
      amended;  // The categories that lost a result, so that their intervals start afresh.

  // An entry with no site of its own is credited to `site_of_batch`, whose batch it settled.
  void Add(const Entry& entry, const std::string& site_of_batch);

  // `sites`, summed over the sites.
  std::map<int, Totals> ByCategory() const;
  // `times`, by wave, category and outcome.
  std::map<std::tuple<int, int, int>, Count> ByWave() const;
};

}  // namespace allot
