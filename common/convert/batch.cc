#include "common/convert/batch.h"

#include <algorithm>
#include <cmath>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "core/estimation/forecast.h"
#include "core/estimation/notes.h"

namespace allot {
namespace {

void NoteShortfall(const Design& design, std::span<const Tally> tallies, const BatchPlan& plan,
                   v1::Batch& batch) {
  if (plan.shortfall == Shortfall::kNone) return;
  const bool money = HasCosts(design);
  const Count size = Spending(design, plan.split.tests);
  const std::string fits = size == 0
                               ? "No test fits"
                               : fmt::format("Only {} of the {} asked for {}", Grouped(size),
                                             Amount(money, plan.asked), size == 1 ? "fits" : "fit");
  if (plan.shortfall == Shortfall::kPlan) {
    batch.set_shortfall(v1::Batch::SHORTFALL_PLAN);
    return batch.add_notes(fits + ": that is all that this area needs for now.");
  }
  if (plan.shortfall == Shortfall::kLimits) {
    batch.set_shortfall(v1::Batch::SHORTFALL_LIMITS);
    batch.add_notes(fits + ": every category within reach is at its capacity or maximum.");
    return;
  }
  batch.set_shortfall(v1::Batch::SHORTFALL_BUDGET);
  if (plan.asked <= BudgetLeft(design, tallies)) {
    return batch.add_notes(
        fmt::format("{}: each one within reach costs more than {}.", fits, Grouped(plan.asked)));
  }
  std::vector<Count> owed;
  for (const Tally& tally : tallies) owed.push_back(tally.pending);
  const Count pending = Spending(design, owed);
  batch.add_notes(fmt::format("{}: of the budget of {}, {} are spent and {} pending.", fits,
                              Grouped(design.budget),
                              Grouped(BudgetUsed(design, tallies) - pending), Grouped(pending)));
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

// Without the stray digits that sums such as 0.1 + 0.2 have.
double Tidy(double money) { return std::round(money * 1e6) / 1e6; }

// `line` is a BatchCategory or a BatchGroup.
template <typename Line>
void SetMargins(std::optional<double> before, std::optional<double> after,
                const ResolvedTarget& resolved, Line& line) {
  if (before) line.set_margin(*before);
  if (after) line.set_margin_after(*after);
  if (resolved.target) line.set_target_margin(resolved.target->Margin());
}

void DescribeCategories(const Design& design, std::span<const Tally> tallies,
                        const BatchRequest& request, const BatchPlan& plan, v1::Batch& batch) {
  const std::vector<double> weights = Weights(design);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    v1::BatchCategory& line = *batch.add_categories();
    line.set_category(design.categories[k].name);
    line.set_tests(plan.split.tests[k]);
    line.set_variance_bound(plan.bounds[k].variance);
    if (const auto cost = design.categories[k].cost) {
      line.set_cost(Tidy(*cost * line.tests()));
      batch.set_cost(Tidy(batch.cost() + line.cost()));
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
                     const ResolvedTargets& targets, std::span<const double> variances,
                     v1::Batch& batch) {
  std::vector<Count> totals;
  for (const Tally& tally : tallies) totals.push_back(tally.Tested() + tally.pending);
  const Margins before = MarginsAt(design, targets, variances, totals);
  for (int k = 0; k < batch.categories_size(); ++k) totals[k] += batch.categories(k).tests();
  const Margins after = MarginsAt(design, targets, variances, totals);

  for (int k = 0; k < batch.categories_size(); ++k) {
    SetMargins(before.categories[k], after.categories[k], targets.categories[k],
               *batch.mutable_categories(k));
  }
  for (std::size_t g = 0; g < targets.groups.size(); ++g) {
    const Group& group = targets.members[g];
    if (!group.target) continue;
    v1::BatchGroup& line = *batch.add_groups();
    line.set_column(group.column);
    line.set_group(group.value);
    for (const std::size_t k : group.members)
      line.set_tests(line.tests() + batch.categories(k).tests());
    SetMargins(before.groups[g], after.groups[g], targets.groups[g], line);
  }
  if (before.overall) batch.set_overall_margin(*before.overall);
  if (after.overall) batch.set_overall_margin_after(*after.overall);
  if (targets.overall.target) batch.set_overall_target_margin(targets.overall.target->Margin());
}

}  // namespace

v1::Batch DescribeBatch(const Design& design, std::span<const Tally> tallies,
                        const BatchRequest& request, const BatchPlan& plan,
                        std::span<const double> variances) {
  const Split& split = plan.split;
  v1::Batch batch;
  batch.set_rule(design.rule);
  batch.set_fill(request.fill);
  batch.set_requested_size(plan.asked);
  batch.set_size(Sum(split.tests));
  std::vector<Count> used = split.tests;
  for (std::size_t k = 0; k < used.size(); ++k) used[k] += tallies[k].Used();
  batch.set_budget_left(std::max<Count>(design.budget - Spending(design, used), 0));
  if (split.loss.lambda) batch.set_lambda(*split.loss.lambda);
  if (split.relaxed_lambda) batch.set_relaxed_lambda(*split.relaxed_lambda);
  if (split.gap) batch.set_gap(*split.gap);
  batch.set_bottleneck(DomainName(design, plan.targets, split.loss.bottleneck));
  DescribeCategories(design, tallies, request, plan, batch);
  DescribeMargins(design, tallies, plan.targets, variances, batch);
  NoteShortfall(design, tallies, plan, batch);
  NoteResets(design, plan, batch);
  if (!split.converged) {
    batch.add_notes(
        "The search for the best split ran out of steps. This batch keeps every limit, but another "
        "split may serve the targets better.");
  }
  if (const auto note = OutOfReachNote(design, plan.targets)) batch.add_notes(*note);
  return batch;
}

BatchRequest RequestOf(const v1::Batch& batch) {
  BatchRequest request{.size = batch.requested_size(), .fill = batch.fill()};
  for (const v1::BatchCategory& line : batch.categories()) {
    request.reach.push_back(line.basis().has_reach() ? line.basis().reach() : kMaxTests);
  }
  return request;
}

void AddBatch(const Design& design, const v1::Batch& batch, BiasCorrection& correction) {
  Tallies tallies;
  std::vector<double> bounds;
  std::vector<Count> tests;
  std::vector<Count> returned;
  bool fits = batch.categories_size() == std::ssize(design.categories);
  for (const v1::BatchCategory& line : batch.categories()) {
    const v1::Basis& basis = line.basis();
    fits = fits && basis.counts_size() == std::ssize(design.outcomes);
    tallies.push_back(
        {{basis.counts().begin(), basis.counts().end()}, basis.voids(), basis.pending()});
    bounds.push_back(line.variance_bound());
    tests.push_back(line.tests());
    returned.push_back(line.returned());
  }
  if (!fits) Fail(Reason::kDamaged, "{} does not fit its study. Restore a backup.", batch.name());
  correction.Add(design, {batch.rule(), tallies, TestsUsed(tallies),
                          LinesOf(RequestOf(batch).reach, tests, returned), bounds});
}

}  // namespace allot
