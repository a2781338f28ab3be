#include "core/estimation/change.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <unordered_map>

#include "allot/inference/margin.h"

namespace allot {
namespace {

// Newcombe's method: each limit takes its variances from the two limits that face each other.
Change Difference(const Estimate& before, const Estimate& now) {
  const double difference = now.share - before.share;
  return {
      difference,
      difference - std::hypot(now.share - now.interval.lower, before.interval.upper - before.share),
      difference +
          std::hypot(now.interval.upper - now.share, before.share - before.interval.lower)};
}

// One test makes the same false results in both rounds. They cancel, and only its J is uncertain.
Change Rescaled(const Change& apparent, const Accuracy& accuracy) {
  const double youden = accuracy.Youden();
  const double half_width =
      kZ95 * apparent.difference / youden *
      std::sqrt(VarianceOf(accuracy.sensitivity) + VarianceOf(accuracy.specificity));
  const auto scaled = [&](double value) { return std::clamp(value / youden, -1.0, 1.0); };
  const auto [middle, lower, upper] = apparent;
  return {scaled(middle), scaled(middle - std::hypot(middle - lower, half_width)),
          scaled(middle + std::hypot(upper - middle, half_width))};
}

std::vector<Change> Compare(const Findings& earlier, std::vector<Estimate> before,
                            const Findings& present, std::vector<Estimate> now) {
  const bool same_test = earlier.design.accuracy == present.design.accuracy;
  if (!same_test) {
    before = TrueEstimates(earlier.design.accuracy, before);
    now = TrueEstimates(present.design.accuracy, now);
  }
  std::vector<Change> changes;
  for (std::size_t l = 0; l < now.size(); ++l) {
    const Change change = Difference(before[l], now[l]);
    changes.push_back(same_test ? Rescaled(change, present.design.accuracy) : change);
  }
  return changes;
}

}  // namespace

RoundChanges ChangesSince(const Findings& earlier, const Findings& present) {
  std::unordered_map<std::string_view, std::size_t> tested_before;
  for (std::size_t j = 0; j < earlier.tallies.size(); ++j) {
    if (earlier.tallies[j].Tested() > 0) tested_before[earlier.design.categories[j].name] = j;
  }
  const std::vector<double> weights = Weights(present.design);
  RoundChanges changes;
  std::vector<std::optional<std::size_t>> matches(weights.size());
  changes.categories.resize(weights.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const auto match = tested_before.find(present.design.categories[k].name);
    if (match == tested_before.end() || present.tallies[k].Tested() == 0) {
      changes.unmatched_share += weights[k];
      continue;
    }
    matches[k] = match->second;
    changes.categories[k] =
        Compare(earlier, EstimateCategory(earlier, match->second, IntervalMethod::kWilson), present,
                EstimateCategory(present, k, IntervalMethod::kWilson));
  }
  const auto over = [&](std::span<const std::size_t> members) {
    std::vector<Weighted> before;
    std::vector<Weighted> now;
    for (const std::size_t k : members) {
      if (!matches[k]) continue;
      before.push_back({*matches[k], weights[k]});
      now.push_back({k, weights[k]});
    }
    return Compare(earlier, EstimateDomain(earlier, before).bias_corrected, present,
                   EstimateDomain(present, now).bias_corrected);
  };
  for (const Group& group : GroupsOf(present.design)) changes.groups.push_back(over(group.members));
  changes.overall = over(WholePopulation(present.design));
  return changes;
}

}  // namespace allot
