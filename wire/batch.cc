#include "allot/wire/batch.h"

#include "allot/base/error.h"
#include "allot/base/text.h"
#include "allot/study/forecast.h"

namespace allot {
namespace {

void NoteShortfall(const Design& design, std::span<const Tally> tallies, const BatchPlan& plan,
                   v1::Batch& batch) {
  if (plan.shortfall == Shortfall::kNone) return;
  const std::string fits =
      batch.size() == 0
          ? "No test fits"
          : fmt::format("Only {} of the {} asked for {}", Grouped(batch.size()),
                        Counted(plan.asked, "test"), batch.size() == 1 ? "fits" : "fit");
  if (plan.shortfall == Shortfall::kLimits) {
    batch.set_shortfall(v1::Batch::SHORTFALL_LIMITS);
    batch.add_notes(fits + ": every category within reach is at its capacity or maximum.");
    return;
  }
  Count pending = 0;
  for (const Tally& tally : tallies) pending += tally.pending;
  batch.set_shortfall(v1::Batch::SHORTFALL_BUDGET);
  batch.add_notes(fmt::format("{}: of the budget of {}, {} are spent and {} pending.", fits,
                              Grouped(design.budget), Grouped(BudgetUsed(tallies) - pending),
                              Grouped(pending)));
}

void NoteResets(const Design& design, const BatchPlan& plan, v1::Batch& batch) {
  for (std::size_t k = 0; k < plan.bounds.size(); ++k) {
    if (!plan.bounds[k].reset) continue;
    batch.add_notes(
        fmt::format("The latest results in {} contradict its earlier ones, so its bound starts "
                    "afresh. Look for drift, a data error or a wrong prior.",
                    Quoted(design.categories[k].name)));
  }
}

void DescribeCategories(const Design& design, std::span<const Tally> tallies,
                        const BatchRequest& request, const BatchPlan& plan, v1::Batch& batch) {
  const std::vector<double> weights = Weights(design);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    v1::BatchCategory& line = *batch.add_categories();
    line.set_category(design.categories[k].name);
    line.set_tests(plan.allocation.tests[k]);
    line.set_variance_bound(plan.bounds[k].variance);
    if (const auto target = TargetOf(design.categories[k], design)) {
      line.set_target_margin(target->Margin());
    }
    v1::Basis& basis = *line.mutable_basis();
    basis.set_weight(weights[k]);
    basis.mutable_counts()->Assign(tallies[k].counts.begin(), tallies[k].counts.end());
    basis.set_voids(tallies[k].voids);
    basis.set_pending(tallies[k].pending);
    if (!request.reach.empty() && request.reach[k] < kMaxTests) basis.set_reach(request.reach[k]);
  }
}

void DescribeMargins(const Design& design, std::span<const Tally> tallies,
                     std::span<const double> variances, v1::Batch& batch) {
  std::vector<Count> totals;
  for (const Tally& tally : tallies) totals.push_back(tally.Tested() + tally.pending);
  const Margins before = MarginsAt(design, variances, totals);
  for (int k = 0; k < batch.categories_size(); ++k) totals[k] += batch.categories(k).tests();
  const Margins after = MarginsAt(design, variances, totals);

  for (int k = 0; k < batch.categories_size(); ++k) {
    v1::BatchCategory& line = *batch.mutable_categories(k);
    if (before.categories[k]) line.set_margin(*before.categories[k]);
    if (after.categories[k]) line.set_margin_after(*after.categories[k]);
  }
  if (before.overall) batch.set_overall_margin(*before.overall);
  if (after.overall) batch.set_overall_margin_after(*after.overall);
  if (design.overall_target) batch.set_overall_target_margin(design.overall_target->Margin());
}

}  // namespace

v1::Batch DescribeBatch(const Design& design, std::span<const Tally> tallies,
                        const BatchRequest& request, const BatchPlan& plan,
                        std::span<const double> variances) {
  const Allocation& allocation = plan.allocation;
  v1::Batch batch;
  batch.set_requested_size(plan.asked);
  batch.set_size(Sum(allocation.tests));
  batch.set_budget_left(BudgetLeft(design, tallies) - batch.size());
  if (allocation.lambda) batch.set_lambda(*allocation.lambda);
  if (allocation.relaxed_lambda) batch.set_relaxed_lambda(*allocation.relaxed_lambda);
  if (allocation.bottleneck) batch.set_bottleneck(design.categories[*allocation.bottleneck].name);
  DescribeCategories(design, tallies, request, plan, batch);
  DescribeMargins(design, tallies, variances, batch);
  NoteShortfall(design, tallies, plan, batch);
  NoteResets(design, plan, batch);
  return batch;
}

BatchRequest RequestOf(const v1::Batch& batch) {
  BatchRequest request{batch.requested_size()};
  for (const v1::BatchCategory& line : batch.categories()) {
    request.reach.push_back(line.basis().has_reach() ? line.basis().reach() : kMaxTests);
  }
  return request;
}

}  // namespace allot
