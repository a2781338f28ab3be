#include "core/estimation/change.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <unordered_map>

#include "allot/inference/margin.h"
#include "core/base/text.h"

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

// An adjusted figure cannot be compared with one that is not.
bool OnlyOneStatesAccuracy(const Findings& earlier, const Findings& present) {
  return earlier.design().accuracy.IsPerfect() != present.design().accuracy.IsPerfect();
}

void NoteAccuracy(const Findings& earlier, const Findings& present, Notes& notes) {
  if (!OnlyOneStatesAccuracy(earlier, present)) return;
  const bool now = !present.design().accuracy.IsPerfect();
  notes.Add(
      fmt::format("Only {} round states the test's accuracy. The changes take both rounds to have "
                  "used the same test, and {}, so they differ from the change in the published "
                  "estimates. State the accuracy of the other round's test too.",
                  now ? "this" : "the earlier", now ? "adjust both for it" : "adjust neither"),
      {Remedy::Do("study update", "STUDY --sensitivity SE --specificity SP")});
}

std::vector<Change> Compare(const Findings& earlier, std::vector<Estimate> before,
                            const Findings& present, std::vector<Estimate> now) {
  const bool same_test = earlier.design().accuracy == present.design().accuracy ||
                         OnlyOneStatesAccuracy(earlier, present);
  if (!same_test) {
    before = TrueEstimates(earlier.design().accuracy, before);
    now = TrueEstimates(present.design().accuracy, now);
  }
  std::vector<Change> changes;
  for (std::size_t l = 0; l < now.size(); ++l) {
    const Change change = Difference(before[l], now[l]);
    changes.push_back(same_test ? Rescaled(change, present.design().accuracy) : change);
  }
  return changes;
}

}  // namespace

RoundChanges ChangesSince(const Findings& earlier, const Findings& present) {
  std::unordered_map<std::string_view, std::size_t> tested_before;
  for (std::size_t j = 0; j < earlier.tallies().size(); ++j) {
    if (earlier.tallies()[j].Tested() > 0) tested_before[earlier.design().categories[j].name] = j;
  }
  const std::vector<double> weights = Weights(present.design());
  RoundChanges changes;
  double unmatched_share = 0;
  std::vector<std::optional<std::size_t>> matches(weights.size());
  changes.categories.resize(weights.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const auto match = tested_before.find(present.design().categories[k].name);
    if (match == tested_before.end() || present.tallies()[k].Tested() == 0) {
      unmatched_share += weights[k];
      continue;
    }
    matches[k] = match->second;
    changes.categories[k] =
        Compare(earlier, EstimateCategory(earlier, match->second, IntervalMethod::kWilson), present,
                EstimateCategory(present, k, IntervalMethod::kWilson));
  }
  const auto over = [&](std::span<const std::size_t> members) {
    std::vector<Estimate> before;
    std::vector<Estimate> now;
    for (std::size_t l = 0; l < present.design().outcomes.size(); ++l) {
      std::vector<Stratum> then;
      std::vector<Stratum> today;
      for (const std::size_t k : members) {
        if (!matches[k]) continue;
        today.push_back(present.Of(k, l));
        then.emplace_back(earlier.Of(*matches[k], l)).weight = today.back().weight;
      }
      if (today.empty()) break;
      before.push_back(EstimateStratified(then));
      now.push_back(EstimateStratified(today));
    }
    return Compare(earlier, before, present, now);
  };
  for (const Group& group : GroupsOf(present.design()))
    changes.groups.push_back(over(group.members));
  changes.overall = over(WholePopulation(present.design()));
  if (changes.overall.empty()) return changes;

  NoteAccuracy(earlier, present, changes.notes);
  if (unmatched_share > 0) {
    changes.notes.Add(
        fmt::format("The changes compare only the categories that both rounds tested, which leaves "
                    "out {} of the population.",
                    Percent(unmatched_share)));
  }
  return changes;
}

}  // namespace allot
