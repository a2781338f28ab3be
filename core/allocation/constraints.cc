#include "core/allocation/constraints.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace allot::general {
namespace {

void AddRow(const Problem& problem, std::span<const std::size_t> members, double target,
            DomainId id, Constraints& constraints) {
  double weight = 0;
  for (const std::size_t k : members) weight += problem.demands[k].weight;
  Constraint row{.target = id};
  for (const std::size_t k : members) {
    const Demand& demand = problem.demands[k];
    const double share = members.size() == 1 ? 1 : demand.weight / weight;
    const double a = share * share * demand.variance / target;
    constexpr double kNegligible = 1e-60;  // Moves no test, and its powers would underflow.
    if (!(a > kNegligible)) continue;
    row.terms.push_back({k, a});
    row.offset += a / constraints.strata[k].population;
  }
  constraints.rows.push_back(std::move(row));
}

void IndexRows(Constraints& constraints) {
  for (Stratum& stratum : constraints.strata) stratum.terms.clear();
  for (std::size_t j = 0; j < constraints.rows.size(); ++j) {
    for (const Term& term : constraints.rows[j].terms) {
      constraints.strata[term.index].terms.push_back({j, term.a});
    }
  }
}

}  // namespace

Constraints ConstraintsOf(const Problem& problem, const Start& start) {
  const std::size_t count = problem.demands.size();
  Constraints constraints{.most_steps = problem.most_newton_steps};
  for (std::size_t k = 0; k < count; ++k) {
    const Demand& demand = problem.demands[k];
    Stratum& stratum = constraints.strata.emplace_back();
    stratum.weight = demand.weight;
    stratum.cost = problem.CostOf(k);
    // A category that was tested beyond its stated population has no error left, and no less.
    if (!problem.populations.empty())
      stratum.population = std::max<double>(problem.populations[k], demand.committed);
    if (demand.target) AddRow(problem, {&k, 1}, *demand.target, DomainId::Category(k), constraints);
  }
  for (std::size_t g = 0; g < problem.groups.size(); ++g) {
    const GroupDemand& group = problem.groups[g];
    if (group.target)
      AddRow(problem, group.members, *group.target, DomainId::Group(g), constraints);
  }
  if (problem.overall_target) {
    std::vector<std::size_t> all(count);
    std::iota(all.begin(), all.end(), 0);
    AddRow(problem, all, *problem.overall_target, DomainId::Overall(), constraints);
  }
  std::ranges::stable_sort(constraints.rows, {},
                           [](const Constraint& row) { return row.terms.size(); });
  Restart(start, problem.deferred, constraints);
  return constraints;
}

void Restart(const Start& start, const std::vector<bool>& deferred, Constraints& constraints) {
  constraints.budget = start.budget;
  for (std::size_t k = 0; k < start.strata.size(); ++k) {
    constraints.strata[k].low = start.strata[k].total;
    constraints.strata[k].high = start.strata[k].high;
  }
  for (Constraint& row : constraints.rows) {
    // At a row's own optimum, each stratum holds a part of the loss in proportion to √(a cost).
    double all = 0;
    double kept = 0;
    const std::size_t dropped = std::erase_if(row.terms, [&](const Term& term) {
      const Stratum& stratum = constraints.strata[term.index];
      const bool later = !deferred.empty() && deferred[term.index];
      if (!later && stratum.high == 0) return true;
      all += std::sqrt(term.a * stratum.cost);
      if (!later) kept += std::sqrt(term.a * stratum.cost);
      return later;
    });
    if (dropped == 0) continue;
    row.offset = 0;
    for (Term& term : row.terms) {
      term.a *= all / kept;
      row.offset += term.a / constraints.strata[term.index].population;
    }
  }
  IndexRows(constraints);
}

double LossOf(const Constraint& row, std::span<const double> totals) {
  double loss = 0;
  for (const Term& term : row.terms) loss += term.a / totals[term.index];
  return std::max(loss - row.offset, 0.0);
}

double CostOf(const Constraints& constraints, std::span<const double> totals) {
  double cost = 0;
  for (std::size_t k = 0; k < totals.size(); ++k) {
    cost += constraints.strata[k].cost * (totals[k] - constraints.strata[k].low);
  }
  return cost;
}

}  // namespace allot::general
