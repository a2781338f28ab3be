#include "core/design/tally.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <unordered_map>

#include "allot/base/error.h"
#include "core/allocation/problem.h"
#include "core/base/text.h"
#include "core/design/waves.h"

namespace allot {
namespace {

// `tests` gives those of each of the first `categories`, and `beside` is spent too.
template <typename Tests>
Count SpendingOn(const Design& design, std::size_t categories, Tests tests, double beside = 0) {
  long double money = beside;  // Whole numbers stay exact up to 2⁶⁴.
  for (std::size_t k = 0; k < categories; ++k) {
    money += static_cast<long double>(CostOfTest(design, design.categories[k])) * tests(k);
  }
  constexpr long double kBeyondAnyBudget = 1e18;
  return static_cast<Count>(std::ceil(std::min(money, kBeyondAnyBudget) - 2 * kCostRounding));
}

Count UnmetMinimums(const Design& design, std::span<const Tally> tallies) {
  return SpendingOn(design, design.categories.size(), [&](std::size_t k) {
    const Category& category = design.categories[k];
    const Count committed = k < tallies.size() ? tallies[k].Committed() : 0;
    const Count lacking = std::max<Count>(category.minimum.value_or(0) - committed, 0);
    return category.dropped ? 0 : RoundUpToClusters(design, lacking);
  });
}

}  // namespace

WeightedSums WeightedSums::Of(Count count, double weight) {
  const double each = weight > 0 ? weight : 1;
  return {count, weight > 0 ? count : 0, count * each, count * each * each};
}

WeightedSums& WeightedSums::operator+=(const WeightedSums& more) {
  count += more.count;
  weighted += more.weighted;
  weights += more.weights;
  squares += more.squares;
  return *this;
}

WeightedSums ClusterVisit::Total() const {
  WeightedSums total;
  for (const WeightedSums& part : results) total += part;
  return total;
}

WeightedSums ClusterTally::Total() const {
  WeightedSums total;
  for (const ClusterVisit& visit : visits) total += visit.Total();
  return total;
}

void Tally::Add(int outcome, Count count) { (outcome == kVoid ? voids : counts[outcome]) += count; }

std::optional<double> Tally::ResponseRate() const {
  const Count approached = Sampled() + refused + absent;
  if (approached == 0) return std::nullopt;
  return static_cast<double>(Sampled()) / static_cast<double>(approached);
}

Tallies EmptyTallies(const Design& design) {
  return Tallies(design.categories.size(), {std::vector<Count>(design.outcomes.size())});
}

Count Spending(const Design& design, std::span<const Count> tests) {
  if (!HasCosts(design)) return Sum(tests);
  return SpendingOn(design, tests.size(), [&](std::size_t k) { return tests[k]; });
}

double CostOfUnfilled(const Design& design, const Category& category, const Tally& tally) {
  return category.visit_cost.value_or(0) * tally.unfilled / SmallestLine(design);
}

Count TestsUsed(std::span<const Tally> tallies) {
  Count used = 0;
  for (const Tally& tally : tallies) used += tally.Used();
  return used;
}

Count BudgetUsed(const Design& design, std::span<const Tally> tallies,
                 std::span<const Count> more) {
  if (!HasCosts(design)) return TestsUsed(tallies) + Sum(more);
  double unfilled = 0;
  for (std::size_t k = 0; design.cluster_size > 0 && k < tallies.size(); ++k) {
    unfilled += CostOfUnfilled(design, design.categories[k], tallies[k]);
  }
  const auto tests = [&](std::size_t k) {
    return tallies[k].Used() + (more.empty() ? 0 : more[k]);
  };
  return SpendingOn(design, tallies.size(), tests, unfilled);
}

Count BudgetLeft(const Design& design, std::span<const Tally> tallies) {
  return std::max<Count>(design.budget - BudgetUsed(design, tallies), 0);
}

Count MostTests(const Category& category, const Tally& tally) {
  return tally.frame_limit ? std::min(MaximumOf(category), *tally.frame_limit)
                           : MaximumOf(category);
}

Count RoomInStudy(const Category& category, const Tally& tally) {
  return category.capacity == 0 ? 0 : std::max<Count>(MostTests(category, tally) - tally.Used(), 0);
}

Count RoomToIssue(const Design& design, const Category& category, const Tally& tally) {
  const Count room = RoomInStudy(category, tally);
  if (design.cluster_size == 0) return room;
  return category.maximum ? RoundDownToClusters(design, room) : RoundUpToClusters(design, room);
}

void CheckMinimumsFit(const Design& design, std::span<const Tally> tallies) {
  const Count unmet = UnmetMinimums(design, tallies);
  const Count left = BudgetLeft(design, tallies);
  if (unmet <= left) return;
  const Count needed = BudgetUsed(design, tallies) + unmet;
  Invalid({Remedy::Set("budget", std::to_string(needed))},
          "the minimums need {}, and the budget leaves {}. Lower them, or raise the budget to {}.",
          Amount(HasCosts(design), unmet), Grouped(left), Grouped(needed));
}

void CheckRevision(const Design& before, const Design& after, std::span<const Tally> tallies) {
  if (after.outcomes != before.outcomes || after.by != before.by) {
    Invalid("a study's outcomes and category columns cannot change. Create a new study.");
  }
  for (std::size_t k = 0; k < before.categories.size(); ++k) {
    const std::string& name = before.categories[k].name;
    if (k < after.categories.size() && after.categories[k].name == name) continue;
    Invalid(
        "category {} must stay {}. List the study's categories in their order, then the new "
        "ones. To stop testing in one, give it a maximum of 0.",
        k + 1, Quoted(name));
  }
  if (HasCosts(after) != HasCosts(before)) {
    Invalid("a budget cannot change between tests and money. Create a new study.");
  }
  CheckWavesRevision(before, after, tallies);
  const Count used = BudgetUsed(after, tallies);
  if ((after.budget < before.budget || used > BudgetUsed(before, tallies)) && after.budget < used) {
    Invalid("the budget of {} is below the {} spent or pending. Raise it, or close open batches.",
            Grouped(after.budget), Amount(HasCosts(after), used));
  }
  // Void tests may already have put the minimums out of reach; that must not block other changes.
  if (after.budget < before.budget ||
      UnmetMinimums(after, tallies) > UnmetMinimums(before, tallies)) {
    CheckMinimumsFit(after, tallies);
  }
}

void FollowRound(const Design& earlier, std::span<const Tally> tallies, Design& design) {
  if (earlier.outcomes != design.outcomes || earlier.by != design.by) {
    Invalid({Remedy::Set("outcomes"), Remedy::Set("by"), Remedy::Unset("after")},
            "the earlier round has other outcomes or category columns. Give the same ones, or "
            "start afresh.");
  }
  std::unordered_map<std::string_view, const Tally*> by_name;
  for (std::size_t k = 0; k < tallies.size(); ++k)
    by_name[earlier.categories[k].name] = &tallies[k];
  bool shared = false;
  for (Category& category : design.categories) {
    const auto match = by_name.find(category.name);
    if (match == by_name.end()) continue;
    shared = true;
    if (match->second->Tested() > 0) category.earlier = match->second->counts;
  }
  if (!shared)
    Invalid({Remedy::Unset("after")},
            "the earlier round has no category of the same name. Give its names, or start afresh.");
}

void ReviseTallies(const Design& before, const Design& after, Tallies& tallies) {
  for (std::size_t k = 0; k < before.categories.size(); ++k) {
    if (after.categories[k].prior != before.categories[k].prior || after.bound != before.bound) {
      tallies[k].intervals.clear();
    }
  }
  Tally added{std::vector<Count>(after.outcomes.size())};
  if (!tallies.empty()) added.waves.assign(WavesOpened(tallies), {0, added.counts});
  tallies.resize(after.categories.size(), added);
}

}  // namespace allot
