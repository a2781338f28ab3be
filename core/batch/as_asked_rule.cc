#include "core/batch/as_asked_rule.h"

#include <algorithm>
#include <optional>

namespace allot {
namespace {

// With group targets, costs or finite populations, the categories that the team cannot reach are
// deferred to other batches. Otherwise they count as if they were full.
Problem AsAskedProblem(const Design& design, std::span<const Tally> tallies,
                       std::span<const double> bounds, const ResolvedTargets& targets,
                       std::span<const Count> reach) {
  Problem problem = ProblemOf(design, tallies, bounds, targets);
  if (!problem.IsExact()) {
    for (std::size_t k = 0; k < reach.size(); ++k) {
      problem.deferred.push_back(problem.demands[k].room > 0 && reach[k] == 0);
    }
  }
  LimitToBatch(design, tallies, reach, problem);
  return problem;
}

// The batch's own problem, with the multipliers that its tests show.
std::unique_ptr<ReviewBasis> BasisOfBatch(const Design& design, const PastBatch& batch) {
  std::vector<Count> reach(batch.tallies.size());
  std::vector<Count> tests(batch.tallies.size());
  for (const PastBatch::Line& line : batch.lines) {
    reach[line.category] = line.reach;
    tests[line.category] = line.tests;
  }
  const ResolvedTargets targets = ResolveTargets(design, batch.tallies);
  return std::make_unique<ReviewBasis>(
      design, batch.tallies, targets,
      AsAskedProblem(design, batch.tallies, batch.bounds, targets, reach), tests);
}

class AsAskedReader final : public BatchReader {
 public:
  void Read(const Design& design, const PastBatch& batch, Influence& influence) override {
    // A category that had no rival for the tests got them whatever its results.
    const auto contested = [&](const PastBatch::Line& line) {
      const Tally& tally = batch.tallies[line.category];
      return line.tests < RoomInBatch(design.categories[line.category], tally, line.reach) &&
             tally.Committed() + line.tests > 0 && batch.bounds[line.category] > 0;
    };
    if (std::ranges::count_if(batch.lines, contested) < 2) return;

    std::unique_ptr<ReviewBasis> basis;
    for (const Influence::Case& due : influence.Record(design, batch)) {
      if (!basis) basis = BasisOfBatch(design, batch);
      influence.Review(due, basis->problem.demands[due.category].variance, *basis);
    }
  }
};

}  // namespace

std::vector<VarianceBound> AsAskedRule::Bounds(const Design& design, std::span<const Tally> tallies,
                                               const BatchRequest& /*request*/) const {
  return BoundVariances(design, tallies);
}

BatchPlan AsAskedRule::PlanFrom(const Design& design, std::span<const Tally> tallies,
                                const BatchRequest& request, std::vector<VarianceBound> bounds,
                                std::span<const double> shares) const {
  BatchPlan plan = BeginPlan(design, tallies, request, std::move(bounds), shares);
  const Problem problem =
      AsAskedProblem(design, tallies, VariancesOf(plan.bounds), plan.targets, request.reach);
  FinishPlan(design, tallies, problem, Solve(problem, SizeOf(plan, design, tallies)), plan);
  return plan;
}

std::unique_ptr<BatchReader> AsAskedRule::NewReader() const {
  return std::make_unique<AsAskedReader>();
}

// This bounds the work. Little is lost while every batch reaches every category, since a total is
// set by the last batches that added to it.
std::size_t AsAskedRule::BatchesToRead(const Design& design) const {
  constexpr std::size_t kMostPairs = 1'000'000;  // Category-outcome pairs, over all batches.
  constexpr std::size_t kFewestBatches = 4;
  constexpr std::size_t kGroupWork = 5;  // A batch with group targets has to be solved again.
  const std::size_t work = design.categories.size() * design.outcomes.size() *
                           (design.group_targets.empty() ? 1 : kGroupWork);
  return std::max(kMostPairs / work, kFewestBatches);
}

}  // namespace allot
