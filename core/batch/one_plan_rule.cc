#include "core/batch/one_plan_rule.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "core/batch/as_asked_rule.h"
#include "core/design/variance.h"

namespace allot {
namespace {

// Spends `size` within the rooms of `limits`, first on the categories that are furthest short of
// their totals in `places`. That is C3 with those totals for the variances, and equal targets.
std::vector<Count> FillTowards(std::span<const double> places, const Problem& limits, Count size) {
  std::vector<std::size_t> open;
  Problem filling;
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (limits.demands[k].room == 0) continue;
    open.push_back(k);
    Demand& demand = filling.demands.emplace_back(limits.demands[k]);
    demand.variance = places[k];
    demand.target = 1;
    if (!limits.costs.empty()) filling.costs.push_back(limits.costs[k]);
  }
  std::vector<Count> tests(places.size());
  if (open.empty()) return tests;
  const Split split = Solve(filling, size);
  for (std::size_t i = 0; i < open.size(); ++i) tests[open[i]] = split.tests[i];
  return tests;
}

// The team's part of the plan, which gives the categories `planned` more tests.
std::vector<Count> PartOfPlan(std::span<const Count> planned, Problem& limits, Count size) {
  std::vector<double> places(planned.size());
  for (std::size_t k = 0; k < planned.size(); ++k) {
    places[k] = static_cast<double>(limits.demands[k].committed + planned[k]);
    limits.demands[k].room = std::min(limits.demands[k].room, planned[k]);
  }
  return FillTowards(places, limits, size);
}

// Adds tests beyond the plan, where they do most good: nearest to the totals that the optimum would
// give if no test had been made yet.
void FillBeyondPlan(const Multipliers& optimum, Problem limits, Count size,
                    std::vector<Count>& tests) {
  std::vector<double> places(tests.size());
  for (std::size_t k = 0; k < tests.size(); ++k) {
    Demand& demand = limits.demands[k];
    const double due = optimum.Due(k, demand.variance);
    places[k] = std::isfinite(due) ? due : 1;
    demand.committed += tests[k];
    demand.room -= tests[k];
  }
  std::ranges::transform(tests, FillTowards(places, limits, size), tests.begin(), std::plus());
}

// The loss that `tests` leave. No split within the team's rooms can beat filling them all, which
// stands in for the relaxation.
Split SplitOf(const Problem& problem, std::vector<Count> tests, bool converged) {
  std::vector<double> totals(tests.size());
  std::vector<double> full(tests.size());
  for (std::size_t k = 0; k < tests.size(); ++k) {
    totals[k] = static_cast<double>(problem.demands[k].committed + tests[k]);
    full[k] = static_cast<double>(problem.demands[k].committed + problem.demands[k].room);
  }
  return {std::move(tests), LossAt(problem, totals), LossAt(problem, full).lambda, {}, converged};
}

bool HasEveryCategory(const Design& design, std::span<const PastBatch::Line> lines) {
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    if (!lines.empty() && lines.front().category == k) {
      lines = lines.subspan(1);
    } else if (!design.categories[k].dropped) {
      return false;
    }
  }
  return true;
}

// Sooner or later a team's categories reach their totals in the plan, so their results are weighed
// by the plan's multipliers. Those move slowly, and are found again only as the study grows. A
// team's batch then costs what its own categories cost.
class OnePlanReader final : public BatchReader {
 public:
  void Read(const Design& design, const PastBatch& batch, Influence& influence) override {
    if (HasEveryCategory(design, batch.lines)) return whole_->Read(design, batch, influence);
    const std::vector<Influence::Case> cases = influence.Record(design, batch);
    if (cases.empty()) return;
    if (!basis_ || batch.used >= planned_at_ * kReviewGrowth || design.budget != design_.budget ||
        design.categories.size() != design_.categories.size()) {
      PlanAgain(design, batch);
    }

    // The batch brought its categories to a common fraction of their totals in the plan.
    const auto model = VarianceModelOf(design_);
    std::vector<double> variances;
    double fraction = std::numeric_limits<double>::infinity();
    for (const Influence::Case& due : cases) {
      variances.push_back(model->Of(due.category).design_effect *
                          basis_->bound.Of(due.category, due.counts, {}).variance);
      const double place = basis_->multipliers.Due(due.category, variances.back());
      if (place > 0) fraction = std::min(fraction, due.total / place);
    }
    for (std::size_t i = 0; i < cases.size(); ++i) {
      influence.Review(cases[i], variances[i], *basis_, std::min(fraction, 1.0));
    }
  }

 private:
  void PlanAgain(const Design& design, const PastBatch& batch) {
    basis_.reset();
    design_ = design;
    planned_at_ = batch.used;
    const ResolvedTargets targets = ResolveTargets(design_, batch.tallies);
    Problem problem = ProblemOf(design_, batch.tallies,
                                VariancesOf(BoundVariances(design_, batch.tallies)), targets);
    const Split planned = Solve(problem, BudgetLeft(design_, batch.tallies));
    basis_.emplace(design_, batch.tallies, targets, std::move(problem), planned.tests);
  }

  std::unique_ptr<BatchReader> whole_ = AsAskedRule().NewReader();
  Design design_;  // The one that `basis_` was made from.
  std::optional<ReviewBasis> basis_;
  Count planned_at_ = 0;  // The study's tests at that time.
};

}  // namespace

std::vector<VarianceBound> OnePlanRule::Bounds(const Design& design, std::span<const Tally> tallies,
                                               const BatchRequest& request) const {
  std::vector<VarianceBound> bounds = BoundVariances(design, tallies);
  for (std::size_t k = 0; k < request.reach.size(); ++k) {
    if (request.reach[k] == 0) bounds[k] = {bounds[k].variance, tallies[k].intervals};
  }
  return bounds;
}

BatchPlan OnePlanRule::PlanFrom(const Design& design, std::span<const Tally> tallies,
                                const BatchRequest& request, std::vector<VarianceBound> bounds,
                                std::span<const double> shares) const {
  if (ReachesEveryCategory(design, request.reach)) {
    return AsAskedRule().PlanFrom(design, tallies, request, std::move(bounds), shares);
  }
  BatchPlan plan = BeginPlan(design, tallies, request, std::move(bounds), shares);
  const Problem study = ProblemOf(design, tallies, VariancesOf(plan.bounds), plan.targets);
  const Split planned = Solve(study, BudgetLeft(design, tallies));

  Problem team = study;
  LimitToBatch(design, tallies, request.reach, team);
  const Count size = SizeOf(plan, design, tallies);
  Problem part = team;
  std::vector<Count> tests = PartOfPlan(planned.tests, part, size);
  const Count left = size - Spending(design, tests);
  const bool has_its_part = std::ranges::equal(tests, part.demands, {}, {}, &Demand::room);
  if (request.fill && has_its_part && left > 0) {
    FillBeyondPlan(Multipliers(design, plan.targets, study, planned.tests), team, left, tests);
  }

  FinishPlan(design, tallies, team, SplitOf(team, std::move(tests), planned.converged), plan);
  if (!request.fill && has_its_part && left > 0 && plan.shortfall != Shortfall::kLimits) {
    // With costs, what is left may simply be too little for another test.
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      const bool fits = plan.split.tests[k] < team.demands[k].room && team.CostOf(k) <= left;
      if (fits) plan.shortfall = Shortfall::kPlan;
    }
  }
  return plan;
}

std::unique_ptr<BatchReader> OnePlanRule::NewReader() const {
  return std::make_unique<OnePlanReader>();
}

std::size_t OnePlanRule::BatchesToRead(const Design& /*design*/) const {
  return std::numeric_limits<std::size_t>::max();
}

}  // namespace allot
