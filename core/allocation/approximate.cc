#include "core/allocation/approximate.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/allocation/fill.h"

namespace allot {
namespace {

// A target on several categories: Σ scale × w²u/n - offset ≤ λ.
struct JointTarget {
  std::span<const std::size_t> members;
  double scale = 0;
  double offset = 0;
  double alone = 0;  // Its multiplier if it were the only target, with no limits, at λ = 1.
};

// `squares` are each category's w²u. A target that is absent has a scale of 0.
JointTarget JointTargetOf(const Problem& problem, std::span<const double> squares,
                          std::span<const std::size_t> members, std::optional<double> target) {
  if (!target) return {};
  double weight = 0;
  double roots = 0;
  double offset = 0;
  for (const std::size_t k : members) {
    weight += problem.demands[k].weight;
    roots += std::sqrt(squares[k] * problem.CostOf(k));
    if (!problem.populations.empty()) offset += squares[k] / problem.populations[k];
  }
  const double scale = 1 / (weight * weight * *target);
  return {members, scale, scale * offset, scale * roots * roots};
}

// The total that the category's own target asks for, for each unit of precision.
double OwnRate(const Problem& problem, std::size_t k, double precision) {
  const Demand& demand = problem.demands[k];
  if (!demand.target) return 0;
  const double need = demand.variance / *demand.target;
  return problem.populations.empty() ? need
                                     : need / (1 + precision * need / problem.populations[k]);
}

}  // namespace

ApproximateSolver::Answer ApproximateSolver::Solve(const Problem& problem, double size) {
  const std::size_t count = problem.demands.size();
  std::vector<LinearShare> limits(count);  // In money.
  std::vector<double> squares(count);
  double budget = size;
  double least = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const Demand& demand = problem.demands[k];
    const Count high = demand.committed + demand.room;
    const Count low = std::clamp(std::max<Count>(demand.minimum, 1), demand.committed, high);
    limits[k] = {0, problem.CostOf(k) * low, problem.CostOf(k) * high};
    if (high > 0) squares[k] = demand.weight * demand.weight * demand.variance;
    budget += problem.CostOf(k) * demand.committed;
    least += limits[k].low;
  }

  std::vector<std::size_t> all(problem.overall_target ? count : 0);
  std::iota(all.begin(), all.end(), 0);
  std::vector<JointTarget> joint;
  for (const GroupDemand& group : problem.groups) {
    joint.push_back(JointTargetOf(problem, squares, group.members, group.target));
  }
  joint.push_back(JointTargetOf(problem, squares, all, problem.overall_target));

  int steps = multipliers_.empty() ? 12 : 3;
  if (problem.groups.empty() && all.empty() && problem.populations.empty()) steps = 1;
  multipliers_.resize(joint.size(), 1);
  Answer answer{std::vector<double>(count), std::vector<double>(count)};
  std::vector<LinearShare> shares;
  for (; steps > 0; --steps) {
    std::ranges::fill(answer.due, 0);
    for (std::size_t j = 0; j < joint.size(); ++j) {
      const double factor = multipliers_[j] * joint[j].alone * joint[j].scale;
      for (const std::size_t k : joint[j].members) answer.due[k] += factor * squares[k];
    }
    for (std::size_t k = 0; k < count; ++k) {
      limits[k].rate = std::max(problem.CostOf(k) * OwnRate(problem, k, precision_),
                                std::sqrt(problem.CostOf(k) * answer.due[k]));
    }
    shares = limits;
    precision_ = FillLevel(shares, std::max(budget, least));
    for (std::size_t k = 0; k < count; ++k) {
      const double due = limits[k].rate * precision_;
      answer.due[k] = due / problem.CostOf(k);
      answer.totals[k] = Clamp(due, limits[k].low, limits[k].high) / problem.CostOf(k);
    }

    // A target's loss falls as the root of its multiplier rises.
    for (std::size_t j = 0; j < joint.size() && precision_ > 0; ++j) {
      double loss = 0;
      for (const std::size_t k : joint[j].members) {
        if (squares[k] > 0) loss += squares[k] / answer.totals[k];
      }
      const double miss = joint[j].scale * loss / (1 / precision_ + joint[j].offset);
      multipliers_[j] = std::clamp(multipliers_[j] * miss * miss, 1e-4, 1e2);
    }
  }
  return answer;
}

}  // namespace allot
