#include "core/batch/one_plan_rule.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "core/batch/as_asked_rule.h"
#include "core/batch/draw_on_plan.h"
#include "core/design/variance.h"

namespace allot {
namespace {

// Tests beyond the plan do most good nearest to the totals that the optimum would give if no test
// had been made yet.
std::vector<double> PlacesInOptimum(const Multipliers& optimum, const Problem& study) {
  std::vector<double> places(study.demands.size());
  for (std::size_t k = 0; k < places.size(); ++k) {
    const double due = optimum.Due(k, study.demands[k].variance);
    places[k] = std::isfinite(due) ? due : 1;
  }
  return places;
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
    for (const auto& [k, reach, tests, returned] : batch.lines) {
      if (tests > 0 && tests >= RoomInStudy(design.categories[k], batch.tallies[k])) {
        influence.Fill(k, static_cast<double>(returned) / tests);
      }
    }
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
  PartOfPlan part = DrawOnPlan(design, planned.tests, team, SizeOf(plan, design, tallies));
  if (request.fill && part.spare > 0) {
    const Multipliers optimum(design, plan.targets, study, planned.tests);
    FillBeyondPlan(PlacesInOptimum(optimum, study), team, part);
  }
  FinishPlan(design, tallies, team, SplitOf(team, std::move(part.tests), planned.converged), plan);
  MarkShortOfPlan(team, part.spare, plan);
  return plan;
}

std::unique_ptr<BatchReader> OnePlanRule::NewReader() const {
  return std::make_unique<OnePlanReader>();
}

std::size_t OnePlanRule::BatchesToRead(const Design& /*design*/) const {
  return std::numeric_limits<std::size_t>::max();
}

}  // namespace allot
