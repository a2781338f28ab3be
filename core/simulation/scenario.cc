#include "core/simulation/scenario.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "core/design/clusters.h"

namespace allot {

namespace {

void CheckTrends(const Scenario& scenario) {
  if (scenario.trends.empty()) return;
  const Design& design = scenario.design;
  if (design.finite_population) {
    Invalid({Remedy::Unset("fpc"), Remedy::Unset("trend")},
            "in a finite population each person has one result, which cannot move. Do without one "
            "of the two.");
  }
  for (std::size_t k = 0; k < scenario.trends.size(); ++k) {
    const double most =
        std::max(SharesAt(scenario, k, 0).front(), SharesAt(scenario, k, 1).front());
    if (design.accuracy.True(most) <= 1 + 1e-9) continue;
    Invalid({Remedy::Set("trend")},
            "that trend would take the prevalence of {} past 100%. Give a factor nearer to 1.",
            Quoted(design.categories[k].name));
  }
}

}  // namespace

std::vector<double> SharesAt(const Scenario& scenario, std::size_t category, double time) {
  std::vector<double> shares = scenario.shares[category];
  const double factor = scenario.trends.empty() ? 1 : scenario.trends[category];
  const double rest = 1 - shares.front();
  const double rise = (shares.front() - scenario.design.accuracy.Apparent(0)) * (2 * time - 1) *
                      (factor - 1) / (factor + 1);
  for (std::size_t l = 1; rest > 0 && l < shares.size(); ++l) shares[l] *= 1 - rise / rest;
  shares.front() += rise;
  return shares;
}

void CheckScenario(const Scenario& scenario) {
  const Design& design = scenario.design;
  CheckDesign(design);
  if (scenario.guessed_effect) CheckDesignEffect(*scenario.guessed_effect);
  CheckTests("delay", scenario.delay, 0);
  Tallies tallies = EmptyTallies(design);
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    const std::string& name = design.categories[k].name;
    if (k >= scenario.shares.size() || scenario.shares[k].size() != design.outcomes.size()) {
      Invalid("the category {} has no prevalence. Give the truth to simulate.", Quoted(name));
    }
    const std::vector<double>& shares = scenario.shares[k];
    constexpr double kRounding = 1e-6;
    if (!(std::abs(std::reduce(shares.begin(), shares.end()) - 1) <= kRounding) ||
        std::ranges::min(shares) < 0) {
      Invalid("the prevalences of {} are not shares that sum to 1. Correct them.", Quoted(name));
    }
    if (!scenario.head_start.empty()) tallies[k].pending = scenario.head_start[k];
  }
  if (BudgetLeft(design, tallies) == 0) {
    Invalid({Remedy::Set("budget")}, "the {} so far leave nothing of the budget of {}. Raise it.",
            Counted(TestsUsed(tallies), "test"), Grouped(design.budget));
  }
  CheckMinimumsFit(design, tallies);
  CheckTrends(scenario);
  for (const Category& category : design.categories) {
    if (design.cluster_size == 0 || GuessedEffect(design, category) <= design.cluster_size)
      continue;
    Invalid({Remedy::Set("icc", "RHO")},
            "clusters of {0} cannot have a design effect above {0}. Give a lower one, or the "
            "correlation within them.",
            design.cluster_size);
  }
}

Count FullBatches(const Scenario& scenario) {
  const Count size = UsualBatchSize(scenario.design);
  return (scenario.design.budget - Spending(scenario.design, scenario.head_start) + size - 1) /
         size;
}

std::vector<std::vector<std::size_t>> TeamsByPrevalence(const Scenario& scenario, Count count) {
  std::vector<std::size_t> order = WholePopulation(scenario.design);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return scenario.shares[k].front(); });
  std::vector<std::vector<std::size_t>> teams(std::min<std::size_t>(count, order.size()));
  for (std::size_t i = 0; i < order.size(); ++i) {
    teams[i * teams.size() / order.size()].push_back(order[i]);
  }
  return teams;
}

std::vector<std::vector<std::size_t>> TeamsByColumn(const Design& design,
                                                    const std::string& column) {
  std::vector<std::vector<std::size_t>> teams;
  for (Group& group : GroupsOf(design)) {
    if (group.column == column) teams.push_back(std::move(group.members));
  }
  if (!teams.empty()) return teams;
  Invalid("{} is neither a number of teams, nor one of several columns that make the categories.",
          Quoted(column));
}

std::vector<double> SmoothedShares(std::span<const Count> counts) {
  const double total = Sum(counts) + 0.5 * counts.size();
  std::vector<double> shares;
  for (const Count count : counts) shares.push_back((count + 0.5) / total);
  return shares;
}

std::vector<double> TrueVariances(const Scenario& scenario) {
  std::vector<double> variances(scenario.shares.size());
  for (std::size_t k = 0; k < variances.size(); ++k) {
    for (const double share : scenario.shares[k]) variances[k] += share * std::max(1 - share, 0.0);
  }
  return variances;
}

std::vector<double> FirstShares(const Scenario& scenario) {
  std::vector<double> firsts;
  for (const std::vector<double>& shares : scenario.shares) firsts.push_back(shares.front());
  return firsts;
}

ResolvedTargets TrueTargets(const Scenario& scenario) {
  return ResolveTargets(scenario.design, {}, FirstShares(scenario));
}

Truth TruthOf(const Scenario& scenario) {
  const std::vector<double> weights = Weights(scenario.design);
  const auto over = [&](std::span<const std::size_t> members) {
    std::vector<double> shares(scenario.design.outcomes.size());
    double weight = 0;
    for (const std::size_t k : members) {
      weight += weights[k];
      for (std::size_t l = 0; l < shares.size(); ++l)
        shares[l] += weights[k] * scenario.shares[k][l];
    }
    for (double& share : shares) share /= weight;
    return shares;
  };
  Truth truth{scenario.shares, {}, over(WholePopulation(scenario.design))};
  for (const Group& group : GroupsOf(scenario.design)) truth.groups.push_back(over(group.members));
  return truth;
}

Scenario InWholePeople(Scenario scenario) {
  for (std::size_t k = 0; scenario.design.finite_population && k < scenario.shares.size(); ++k) {
    const double people = std::floor(*scenario.design.categories[k].population);
    double below = 0;
    for (double& share : scenario.shares[k]) {
      const double before = std::round(below * people);
      below += share;
      share = (std::round(std::min(below, 1.0) * people) - std::min(before, people)) / people;
    }
  }
  return scenario;
}

}  // namespace allot
