#include "core/batch/multipliers.h"

#include <algorithm>
#include <cmath>

namespace allot {
namespace {

bool IsContested(const Demand& demand, Count tests) {
  return tests < demand.room && demand.committed + tests > 0 && demand.variance > 0;
}

// The factor on a relative target's θ.
double Widened(double widening, double shift) {
  const double factor = std::max(1 + widening * shift, 0.25);
  return factor * factor;
}

}  // namespace

Multipliers::Multipliers(const Design& design, const ResolvedTargets& targets,
                         const Problem& problem, std::span<const Count> tests)
    : problem_(problem), categories_(tests.size()) {
  const double youden = design.accuracy.Youden();
  for (std::size_t k = 0; k < tests.size(); ++k) {
    const Demand& demand = problem.demands[k];
    if (IsContested(demand, tests[k]))
      contested_ += problem_.CostOf(k) * (demand.committed + tests[k]);
    const double share = targets.categories[k].relative_to;
    if (share > 0) categories_[k].own_widening = 1 / (youden * share);
  }
  if (problem.IsExact()) {
    ReadBack(tests);
  } else {
    SolveAgain(targets, tests, youden);
  }
}

double Multipliers::Due(std::size_t category, double variance, double shift) const {
  const Demand& demand = problem_.demands[category];
  const OfCategory& at = categories_[category];
  double own = 0;
  if (demand.target) own = own_ * variance / (*demand.target * Widened(at.own_widening, shift));
  if (own > 0 && !problem_.populations.empty())
    own = 1 / (1 / own + 1 / problem_.populations[category]);
  const double moved = 1 + at.leverage * (std::sqrt(variance / demand.variance) - 1);
  return std::max({own,
                   at.shared * std::sqrt(variance) * moved / Widened(at.shared_widening, shift),
                   static_cast<double>(demand.minimum)});
}

double Multipliers::ShareOfCost(std::size_t category, Count total) const {
  return contested_ > 0 ? problem_.CostOf(category) * total / contested_ : 1;
}

// C3 has only two multipliers, and the batch shows them.
void Multipliers::ReadBack(std::span<const Count> tests) {
  double overall = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < tests.size(); ++k) {
    const Demand& demand = problem_.demands[k];
    if (!IsContested(demand, tests[k])) continue;
    const double total = demand.committed + tests[k];
    if (demand.target) own_ = std::min(own_, total * *demand.target / demand.variance);
    // The overall loss rounds a total to the nearest test, where an own target rounds it up.
    overall = std::min(overall, (total + 0.5) / (demand.weight * std::sqrt(demand.variance)));
  }
  for (std::size_t k = 0; problem_.overall_target && k < tests.size(); ++k) {
    categories_[k].shared = overall * problem_.demands[k].weight;
  }
}

void Multipliers::SolveAgain(const ResolvedTargets& targets, std::span<const Count> tests,
                             double youden) {
  const std::vector<Demand>& demands = problem_.demands;
  double size = 0;
  for (std::size_t k = 0; k < tests.size(); ++k) size += problem_.CostOf(k) * tests[k];
  const Optimum optimum = Optimise(problem_, std::llround(size));
  own_ = 1 / optimum.level;
  const auto error = [&](std::size_t k) {
    const double total = optimum.totals[k];
    return total > 0 ? demands[k].weight * demands[k].weight * demands[k].variance / total : 0;
  };
  for (std::size_t k = 0; k < tests.size(); ++k) {
    if (demands[k].variance > 0)
      categories_[k].shared = optimum.asked[k] / std::sqrt(demands[k].variance);
  }
  for (std::size_t g = 0; g < problem_.groups.size(); ++g) {
    const std::vector<std::size_t>& members = problem_.groups[g].members;
    double errors = 0;
    double weight = 0;
    for (const std::size_t k : members) {
      errors += error(k);
      weight += demands[k].weight;
    }
    const double share = targets.groups[g].relative_to;
    for (std::size_t i = 0; i < members.size(); ++i) {
      const std::size_t k = members[i];
      const double part = optimum.parts[g][i];
      if (part == 0) continue;
      categories_[k].leverage += part * error(k) / errors;
      if (share > 0)
        categories_[k].shared_widening += part * demands[k].weight / (weight * youden * share);
    }
  }
}

}  // namespace allot
