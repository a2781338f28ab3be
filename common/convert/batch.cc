#include "common/convert/batch.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "allot/base/error.h"
#include "common/network/remedies.h"
#include "core/base/text.h"
#include "core/batch/one_plan_rule.h"
#include "core/design/territory.h"
#include "core/design/waves.h"
#include "core/estimation/margins.h"
#include "core/estimation/notes.h"

namespace allot {
namespace {

// For a team whose categories have their whole part of the plan once it has `size` more.
Notes NotesOnFullArea(bool money, Count size, Count asked) {
  const std::string needs = size == 0
                                ? "This area needs no more tests for now"
                                : fmt::format("For now this area needs only {} of the {} asked for",
                                              Grouped(size), Amount(money, asked));
  Notes notes;
  notes.Add(needs +
                ": the rest of the budget will do more good elsewhere. That may change as results "
                "come in. You may take the full size anyway.",
            {Remedy::Set("fill")});
  return notes;
}

bool EndsWave(const Design& design, std::span<const Tally> tallies, const BatchPlan& plan) {
  Tallies after(tallies.begin(), tallies.end());
  IssueBatch(plan, after);
  return WaveIsDue(design, after);
}

// For a team that has all that the open wave holds for it once it has `size` more.
Notes NotesOnFullWave(const Design& design, std::span<const Tally> tallies, const BatchPlan& plan,
                      Count size) {
  const std::string gets = size == 0
                               ? fmt::format("Wave {} has no more tests for this area", plan.wave)
                               : fmt::format("Wave {} has only {} of the {} asked for", plan.wave,
                                             Grouped(size), Amount(HasCosts(design), plan.asked));
  Notes notes;
  if (plan.wave == design.waves) {
    notes.Add(gets + ", and it is the last. You may take the full size anyway.",
              {Remedy::Set("fill")});
  } else if (EndsWave(design, tallies, plan)) {
    notes.Add(fmt::format("{}. The next request opens wave {}.", gets, plan.wave + 1));
  } else if (plan.left_in_wave == 0) {
    notes.Add(gets + " for now.");
  } else {
    notes.Add(fmt::format("{}. Wave {} opens once other areas have taken their {}, or when the "
                          "coordinator opens it.",
                          gets, plan.wave + 1, Counted(plan.left_in_wave, "test")),
              {Remedy::Do("wave next", "STUDY")});
  }
  return notes;
}

void NoteShortfall(const Design& design, std::span<const Tally> tallies, const BatchPlan& plan,
                   v1::Batch& batch) {
  if (plan.shortfall == Shortfall::kNone) {
    if (HasCosts(design) || design.cluster_size == 0 || batch.size() == plan.asked) return;
    return batch.add_notes(fmt::format(
        "Batches are whole clusters of {}, so this one has {} of the {} asked for.",
        Grouped(design.cluster_size), Grouped(batch.size()), Counted(plan.asked, "test")));
  }
  const bool money = HasCosts(design);
  const Count size = Spending(design, plan.split.tests);
  const std::string fits = size == 0
                               ? design.cluster_size > 0 ? "No whole cluster fits" : "No test fits"
                               : fmt::format("Only {} of the {} asked for {}", Grouped(size),
                                             Amount(money, plan.asked), size == 1 ? "fits" : "fit");
  if (plan.shortfall == Shortfall::kPlan) {
    batch.set_shortfall(v1::Batch::SHORTFALL_PLAN);
    return AddNotes(plan.wave > 0 ? NotesOnFullWave(design, tallies, plan, size)
                                  : NotesOnFullArea(money, size, plan.asked),
                    batch);
  }
  if (plan.shortfall == Shortfall::kLimits) {
    batch.set_shortfall(v1::Batch::SHORTFALL_LIMITS);
    const bool framed = std::ranges::any_of(
        tallies, [](const Tally& tally) { return tally.frame_limit.has_value(); });
    batch.add_notes(fmt::format("{}: every category within reach is at its capacity or maximum{}.",
                                fits, framed ? ", or has nobody left in its frame" : ""));
    return;
  }
  batch.set_shortfall(v1::Batch::SHORTFALL_BUDGET);
  if (plan.asked <= BudgetLeft(design, tallies)) {
    return batch.add_notes(
        money ? fmt::format("{}: each one within reach costs more than {}.", fits,
                            Grouped(plan.asked))
              : fmt::format("{}: each one takes {}.", fits, Counted(design.cluster_size, "test")));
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

// All that a batch's lines are worked out from. Of the plan, only its tests, bounds and targets.
struct LineSource {
  const Design& design;
  std::span<const Tally> tallies;
  const BatchRequest& request;
  const BatchPlan& plan;
  const MarginFunction& margin;
  BatchLines lines;
};

void DescribeCategory(const LineSource& source, std::size_t k, double weight,
                      v1::BatchCategory& line) {
  const Category& category = source.design.categories[k];
  line.set_category(category.name);
  line.set_tests(source.plan.split.tests[k]);
  line.set_variance_bound(source.plan.bounds[k].variance);
  if (category.cost) line.set_cost(Tidy(CostOfTest(source.design, category) * line.tests()));
  if (source.design.cluster_size > 0) line.set_clusters(line.tests() / source.design.cluster_size);
  const Tally& tally = source.tallies[k];
  v1::Basis& basis = *line.mutable_basis();
  basis.set_weight(weight);
  basis.mutable_counts()->Assign(tally.counts.begin(), tally.counts.end());
  basis.set_voids(tally.voids);
  basis.set_pending(tally.pending);
  if (tally.frame_limit) basis.set_frame_limit(*tally.frame_limit);
  const std::vector<Count>& reach = source.request.reach;
  if (!reach.empty() && reach[k] < kMaxTests) basis.set_reach(reach[k]);
}

// Adds the lines of the categories and groups, and sets the overall margins.
void DescribeLines(const LineSource& source, v1::Batch& batch) {
  const Design& design = source.design;
  const ResolvedTargets& targets = source.plan.targets;
  const std::vector<Count>& tests = source.plan.split.tests;
  std::vector<Count> before;
  for (const Tally& tally : source.tallies) before.push_back(tally.Committed());
  std::vector<Count> after = before;
  for (std::size_t k = 0; k < after.size(); ++k) after[k] += tests[k];
  const auto set_margins = [&](DomainId id, auto& line) {
    const std::optional<double> now = source.margin(id, before);
    SetMargins(now, line.tests() > 0 ? source.margin(id, after) : now, targets[id], line);
  };

  const std::vector<double> weights = Weights(design);
  const std::vector<std::size_t> categories = ShownCategories(design, source.request, source.lines);
  for (const std::size_t k : categories) {
    v1::BatchCategory& line = *batch.add_categories();
    DescribeCategory(source, k, weights[k], line);
    set_margins(DomainId::Category(k), line);
  }
  const auto shown = [&](std::size_t k) { return std::ranges::binary_search(categories, k); };
  for (std::size_t g = 0; g < targets.groups.size(); ++g) {
    const Group& group = targets.members[g];
    if (!group.target || std::ranges::none_of(group.members, shown)) continue;
    v1::BatchGroup& line = *batch.add_groups();
    line.set_column(group.column);
    line.set_group(group.value);
    for (const std::size_t k : group.members) line.set_tests(line.tests() + tests[k]);
    set_margins(DomainId::Group(g), line);
  }
  if (const auto now = source.margin(DomainId::Overall(), before)) batch.set_overall_margin(*now);
  if (const auto then = source.margin(DomainId::Overall(), after))
    batch.set_overall_margin_after(*then);
  if (targets.overall.target) batch.set_overall_target_margin(targets.overall.target->Margin());
}

Count ReachOf(const v1::BatchCategory& line) {
  return line.basis().has_reach() ? line.basis().reach() : kMaxTests;
}

}  // namespace

std::vector<std::size_t> ShownCategories(const Design& design, const BatchRequest& request,
                                         BatchLines lines) {
  const bool every = lines == BatchLines::kEvery || request.reach.empty();
  std::vector<std::size_t> categories;
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    if (every || request.reach[k] > 0) categories.push_back(k);
  }
  return categories;
}

v1::Batch DescribeBatch(const Design& design, std::span<const Tally> tallies,
                        const BatchRequest& request, const BatchPlan& plan,
                        const MarginFunction& margin, BatchLines lines) {
  const Split& split = plan.split;
  v1::Batch batch;
  batch.set_rule(design.rule);
  batch.set_fill(request.fill);
  batch.set_wave(plan.wave);
  batch.set_requested_size(plan.asked);
  batch.set_size(Sum(split.tests));
  if (design.cluster_size > 0) batch.set_clusters(batch.size() / design.cluster_size);
  batch.set_budget_left(
      std::max<Count>(design.budget - BudgetUsed(design, tallies, split.tests), 0));
  if (split.loss.lambda) batch.set_lambda(*split.loss.lambda);
  if (split.relaxed_lambda) batch.set_relaxed_lambda(*split.relaxed_lambda);
  if (split.gap) batch.set_gap(*split.gap);
  batch.set_bottleneck(DomainName(design, plan.targets, split.loss.bottleneck));
  DescribeLines({design, tallies, request, plan, margin, lines}, batch);
  for (const v1::BatchCategory& line : batch.categories()) {
    if (line.has_cost()) batch.set_cost(Tidy(batch.cost() + line.cost()));
  }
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

void Shorten(const Design& design, IndexedBatch& batch) {
  v1::Batch& message = batch.message;
  if (std::ranges::all_of(message.categories(), WithinReach)) return;
  v1::Batch kept;
  std::vector<std::size_t> categories;
  std::set<GroupKey> groups;
  for (int i = 0; i < message.categories_size(); ++i) {
    v1::BatchCategory& line = *message.mutable_categories(i);
    if (!WithinReach(line)) continue;
    categories.push_back(batch.categories[i]);
    for (GroupKey& key : GroupKeysOf(design, line.category())) groups.insert(std::move(key));
    *kept.add_categories() = std::move(line);
  }
  for (v1::BatchGroup& line : *message.mutable_groups()) {
    if (groups.contains({line.column(), line.group()})) *kept.add_groups() = std::move(line);
  }
  message.mutable_categories()->Swap(kept.mutable_categories());
  message.mutable_groups()->Swap(kept.mutable_groups());
  batch.categories = std::move(categories);
}

void Lengthen(const Design& design, std::span<const Tally> tallies, IndexedBatch& batch) {
  v1::Batch& message = batch.message;
  const BatchRequest request = RequestOf(design, batch);
  BatchPlan plan = BeginPlan(design, tallies, request,
                             RuleNamed(message.rule()).Bounds(design, tallies, request), {});
  plan.split.tests.resize(tallies.size());
  for (int i = 0; i < message.categories_size(); ++i) {
    plan.split.tests[batch.categories[i]] = message.categories(i).tests();
  }
  v1::Batch whole;
  DescribeLines({design, tallies, request, plan,
                 ExpectedMargins(design, tallies, plan.targets).AsFunction(), BatchLines::kEvery},
                whole);

  for (int i = 0; i < message.categories_size(); ++i) {
    whole.mutable_categories(static_cast<int>(batch.categories[i]))
        ->Swap(message.mutable_categories(i));
  }
  int kept = 0;  // Both lists of groups are in the same order.
  for (v1::BatchGroup& line : *whole.mutable_groups()) {
    if (kept < message.groups_size() && message.groups(kept).column() == line.column() &&
        message.groups(kept).group() == line.group()) {
      line = message.groups(kept++);
    }
  }
  message.mutable_categories()->Swap(whole.mutable_categories());
  message.mutable_groups()->Swap(whole.mutable_groups());
  batch.categories = ShownCategories(design, request, BatchLines::kEvery);
}

Tally BasisOf(const v1::BatchCategory& line) {
  const v1::Basis& basis = line.basis();
  Tally tally{{basis.counts().begin(), basis.counts().end()}, basis.voids(), basis.pending()};
  if (basis.has_frame_limit()) tally.frame_limit = basis.frame_limit();
  return tally;
}

BatchRequest RequestOf(const Design& design, const IndexedBatch& batch) {
  BatchRequest request{.size = batch.message.requested_size(),
                       .reach = std::vector<Count>(design.categories.size()),
                       .fill = batch.message.fill()};
  for (int i = 0; i < batch.message.categories_size(); ++i) {
    request.reach[batch.categories[i]] = ReachOf(batch.message.categories(i));
  }
  return request;
}

void AddBatch(const Design& design, std::span<const Tally> tallies, Count used,
              const IndexedBatch& batch, BiasCorrection& correction) {
  const v1::Batch& message = batch.message;
  PastBatch past{message.rule(), tallies, used};
  std::vector<double> bounds;
  for (int i = 0; i < message.categories_size(); ++i) {
    const v1::BatchCategory& line = message.categories(i);
    bounds.push_back(line.variance_bound());
    if (!WithinReach(line)) continue;
    past.lines.push_back({batch.categories[i], ReachOf(line), line.tests(), line.returned()});
  }
  if (bounds.size() < tallies.size()) {
    const BatchRequest request = RequestOf(design, batch);
    // Only this rule reads a team's batch without the bounds of the categories beyond its reach.
    const bool needless =
        message.rule() == OnePlanRule().Name() && !ReachesEveryCategory(design, request.reach);
    bounds = needless ? std::vector<double>()
                      : VariancesOf(RuleNamed(message.rule()).Bounds(design, tallies, request));
  }
  past.bounds = bounds;
  correction.Add(design, past);
}

}  // namespace allot
