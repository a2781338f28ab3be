#include "core/allocation/system.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace allot::wide {
namespace {

void AddRow(const Problem& problem, std::span<const std::size_t> members, double target,
            std::optional<std::size_t> owner, System& system) {
  double weight = 0;
  for (const std::size_t k : members) weight += problem.demands[k].weight;
  Row row{.owner = owner};
  for (const std::size_t k : members) {
    const Demand& demand = problem.demands[k];
    const double share = members.size() == 1 ? 1 : demand.weight / weight;
    const double a = share * share * demand.variance / target;
    system.cells[k].counts = true;
    constexpr double kNegligible = 1e-60;  // Moves no test, and its powers would underflow.
    if (!(a > kNegligible)) continue;
    row.terms.push_back({k, a});
    row.offset += a / system.cells[k].population;
  }
  system.rows.push_back(std::move(row));
}

void IndexRows(System& system) {
  for (Cell& cell : system.cells) cell.terms.clear();
  for (std::size_t j = 0; j < system.rows.size(); ++j) {
    for (const Term& term : system.rows[j].terms) {
      system.cells[term.index].terms.push_back({j, term.a});
    }
  }
}

// Gives one test to each cell that `wants` one while the money lasts, larger weights first.
template <typename Wants>
void GiveOneEach(System& system, Wants wants) {
  std::vector<std::size_t> queue;
  for (std::size_t k = 0; k < system.cells.size(); ++k) {
    if (system.cells[k].low < system.cells[k].high && wants(k)) queue.push_back(k);
  }
  std::ranges::stable_sort(queue, std::greater(),
                           [&](std::size_t k) { return system.cells[k].weight; });
  for (const std::size_t k : queue) {
    Cell& cell = system.cells[k];
    if (cell.cost > system.money + kCostRounding) continue;
    ++cell.low;
    system.money -= cell.cost;
  }
}

}  // namespace

System StatedSystem(const Problem& problem, Count size) {
  const std::size_t count = problem.demands.size();
  System system{.money = static_cast<double>(size)};
  for (std::size_t k = 0; k < count; ++k) {
    const Demand& demand = problem.demands[k];
    Cell& cell = system.cells.emplace_back();
    cell.low = demand.committed;
    cell.high = demand.committed + demand.room;
    cell.weight = demand.weight;
    if (!problem.costs.empty()) cell.cost = problem.costs[k];
    // A category that was tested beyond its stated population has no error left, and no less.
    if (!problem.populations.empty()) cell.population = std::max(problem.populations[k], cell.low);
    if (demand.target) AddRow(problem, {&k, 1}, *demand.target, k, system);
  }
  for (std::size_t g = 0; g < problem.groups.size(); ++g) {
    const GroupDemand& group = problem.groups[g];
    if (group.target) AddRow(problem, group.members, *group.target, count + g, system);
  }
  if (problem.overall_target) {
    std::vector<std::size_t> all(count);
    std::iota(all.begin(), all.end(), 0);
    AddRow(problem, all, *problem.overall_target, std::nullopt, system);
  }
  std::ranges::stable_sort(system.rows, {}, [](const Row& row) { return row.terms.size(); });
  IndexRows(system);
  return system;
}

void ServeMinimums(const Problem& problem, System& system) {
  std::vector<double> totals(system.cells.size());
  const auto affordable = [&](Count level) {
    for (std::size_t k = 0; k < totals.size(); ++k) {
      totals[k] = std::clamp<double>(std::min(level, problem.demands[k].minimum),
                                     system.cells[k].low, system.cells[k].high);
    }
    return CostOf(system, totals) <= system.money + kCostRounding;
  };
  Count level = 0;
  for (Count most = std::ranges::max(problem.demands, {}, &Demand::minimum).minimum;
       level < most;) {
    const Count middle = most - (most - level) / 2;
    if (affordable(middle)) {
      level = middle;
    } else {
      most = middle - 1;
    }
  }
  affordable(level);
  system.money -= CostOf(system, totals);
  for (std::size_t k = 0; k < totals.size(); ++k) system.cells[k].low = totals[k];
  GiveOneEach(system, [&](std::size_t k) {
    return totals[k] == level && level < problem.demands[k].minimum;
  });
}

void ServeUntested(System& system) {
  const auto untested = [&](std::size_t k) {
    return system.cells[k].counts && system.cells[k].low == 0;
  };
  GiveOneEach(system, untested);
  for (std::size_t k = 0; k < system.cells.size(); ++k) {
    if (untested(k)) system.cells[k].high = 0;
  }
}

void DropAbsent(const std::vector<bool>& deferred, System& system) {
  for (Row& row : system.rows) {
    // At a row's own optimum, each cell holds a part of the loss in proportion to √(a cost).
    double all = 0;
    double kept = 0;
    const std::size_t dropped = std::erase_if(row.terms, [&](const Term& term) {
      const Cell& cell = system.cells[term.index];
      const bool later = !deferred.empty() && deferred[term.index];
      if (!later && cell.high == 0) return true;
      all += std::sqrt(term.a * cell.cost);
      if (!later) kept += std::sqrt(term.a * cell.cost);
      return later;
    });
    if (dropped == 0) continue;
    row.offset = 0;
    for (Term& term : row.terms) {
      term.a *= all / kept;
      row.offset += term.a / system.cells[term.index].population;
    }
  }
  IndexRows(system);
}

double LossOf(const Row& row, std::span<const double> totals) {
  double loss = 0;
  for (const Term& term : row.terms) loss += term.a / totals[term.index];
  return std::max(loss - row.offset, 0.0);
}

double CostOf(const System& system, std::span<const double> totals) {
  double cost = 0;
  for (std::size_t k = 0; k < totals.size(); ++k) {
    cost += system.cells[k].cost * (totals[k] - system.cells[k].low);
  }
  return cost;
}

}  // namespace allot::wide
