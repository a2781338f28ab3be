#include "core/allocation/front.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace allot {
namespace {

// Gives one test to each category that `wants` one while the budget lasts, larger weights first.
template <typename Wants>
void GiveOneEach(const Problem& problem, Start& start, Wants wants) {
  std::vector<std::size_t> queue;
  for (std::size_t k = 0; k < start.strata.size(); ++k) {
    if (start.strata[k].total < start.strata[k].high && wants(k)) queue.push_back(k);
  }
  // Where each gets its test, the order does not matter and the sort is spared.
  if (!problem.costs.empty() || queue.size() > start.budget) {
    std::ranges::stable_sort(queue, std::greater(),
                             [&](std::size_t k) { return start.strata[k].weight; });
  }
  for (const std::size_t k : queue) {
    if (problem.CostOf(k) > start.budget + kCostRounding) continue;
    ++start.strata[k].total;
    start.budget -= problem.CostOf(k);
  }
}

// A category's total once it is raised to `level`, or to its minimum if that is lower.
Count RaisedTo(Count level, const Demand& demand) {
  return demand.committed +
         std::clamp<Count>(std::min(level, demand.minimum) - demand.committed, 0, demand.room);
}

double CostOfRaising(const Problem& problem, Count level) {
  double cost = 0;
  for (std::size_t k = 0; k < problem.demands.size(); ++k) {
    const Demand& demand = problem.demands[k];
    cost += problem.CostOf(k) * static_cast<double>(RaisedTo(level, demand) - demand.committed);
  }
  return cost;
}

// The mean squared error of one category's shares.
double ErrorAt(const Problem& problem, std::size_t k, double total) {
  const Demand& demand = problem.demands[k];
  // A category that was dropped from the population is no part of any estimate.
  if (demand.weight == 0 && demand.room == 0 && !demand.target) return 0;
  if (total == 0) return std::numeric_limits<double>::infinity();
  if (problem.populations.empty()) return demand.variance / total;
  return std::max(demand.variance / total - demand.variance / problem.populations[k], 0.0);
}

}  // namespace

Start ServeMinimums(const Problem& problem, Count size) {
  Count level = 0;
  Count most = 0;
  for (const Demand& demand : problem.demands) {
    if (demand.minimum > demand.committed) most = std::max(most, demand.minimum);
  }
  while (level < most) {
    const Count middle = most - (most - level) / 2;
    if (CostOfRaising(problem, middle) <= size + kCostRounding) {
      level = middle;
    } else {
      most = middle - 1;
    }
  }

  Start start{.budget = size - (level > 0 ? CostOfRaising(problem, level) : 0)};
  start.strata.reserve(problem.demands.size());
  for (const Demand& demand : problem.demands) {
    start.strata.push_back({static_cast<double>(RaisedTo(level, demand)),
                            static_cast<double>(demand.committed) + demand.room, demand.weight});
  }
  GiveOneEach(problem, start, [&](std::size_t k) {
    return level < problem.demands[k].minimum && start.strata[k].total == level;
  });
  return start;
}

void ServeUntested(const Problem& problem, Start& start) {
  std::vector<bool> grouped(problem.demands.size());
  for (const GroupDemand& group : problem.groups) {
    if (!group.target) continue;
    for (const std::size_t k : group.members) grouped[k] = true;
  }
  const auto untested = [&](std::size_t k) {
    return start.strata[k].total == 0 &&
           (problem.overall_target || problem.demands[k].target || grouped[k]);
  };
  GiveOneEach(problem, start, untested);
  for (std::size_t k = 0; k < start.strata.size(); ++k) {
    if (untested(k)) start.strata[k].high = 0;
  }
}

Loss LossAt(const Problem& problem, std::span<const double> totals) {
  double worst = -1;
  DomainId bottleneck;
  bool finite = true;
  const auto weigh = [&](double error, std::optional<double> target, DomainId id) {
    if (!target) return;
    finite = finite && std::isfinite(error);
    if (!(error / *target > worst)) return;
    worst = error / *target;
    bottleneck = id;
  };

  double overall = 0;
  double whole = 0;
  for (std::size_t k = 0; k < totals.size(); ++k) {
    const Demand& demand = problem.demands[k];
    const double error = ErrorAt(problem, k, totals[k]);
    whole += demand.weight;
    overall += demand.weight * demand.weight * error;
    weigh(error, demand.target, DomainId::Category(k));
  }
  for (std::size_t g = 0; g < problem.groups.size(); ++g) {
    double weight = 0;
    double error = 0;
    for (const std::size_t k : problem.groups[g].members) {
      const double own = problem.demands[k].weight;
      weight += own;
      error += own * own * ErrorAt(problem, k, totals[k]);
    }
    weigh(error / (weight * weight), problem.groups[g].target, DomainId::Group(g));
  }
  // C3 itself takes the weights as they stand.
  weigh(problem.IsExact() ? overall : overall / (whole * whole), problem.overall_target,
        DomainId::Overall());
  return finite ? Loss{std::max(worst, 0.0), bottleneck} : Loss();
}

}  // namespace allot
