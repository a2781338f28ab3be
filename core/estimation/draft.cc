#include "core/estimation/draft.h"

#include <algorithm>
#include <cmath>

#include "core/base/text.h"
#include "core/design/clusters.h"
#include "core/design/waves.h"
#include "core/estimation/notes.h"
#include "core/estimation/textbook.h"

namespace allot {
namespace {

void NoteWorstCases(const Draft& draft, Notes& notes) {
  Count unknown = 0;
  for (std::size_t k = 0; k < draft.tallies.size(); ++k) {
    const Assumption& assumed = draft.assumptions[k];
    unknown += !assumed.variance && assumed.shares.empty() && draft.tallies[k].Tested() == 0 &&
               draft.design.categories[k].prior == Prior();
  }
  if (unknown == 0) return;
  if (GuessesByPooling(draft.design) &&
      (HasEarlierRound(draft.design) || std::ranges::any_of(draft.tallies, &Tally::Tested))) {
    return;  // The other results stand in.
  }
  if (HasRelativeTarget(draft.design)) {
    Invalid(
        "the budget for a cv depends on the prevalence, which is unknown for {}. Add a prevalence "
        "column with your best guess.",
        Counted(unknown, "category", "categories"));
  }
  notes.Add(
      fmt::format("The worst case is assumed for {} with no results. A prevalence column with "
                  "your best guess gives a smaller budget.",
                  Counted(unknown, "category", "categories")));
}

[[noreturn]] void NoBudgetWillDo(const Design& design, const ResolvedTargets& targets,
                                 DomainId barred) {
  Notes why = PopulationNote(design, targets, barred);
  if (const auto note = OutOfReachNote(design, targets)) why = {{*note}};
  if (!why.lines.empty()) {
    Fail(Reason::kNothingFits, why.remedies, "no budget will do. {}", why.lines.front());
  }
  Fail(Reason::kNothingFits,
       "no budget meets {} within the categories' limits. Widen the margin, or raise the limits.",
       barred == DomainId::Overall()
           ? "the overall target"
           : "the target of " + Quoted(DomainName(design, targets, barred)));
}

// A guess is taken for the truth. Without one, a category's rates are drawn as `status` draws them
// once there are enough results, and are the textbook figure's until then.
BudgetRange RealisticBudget(const Draft& draft, const ResolvedTargets& targets) {
  Rates fixed = AssumedRates(draft);
  const EmpiricalPrior prior(draft.design, draft.tallies);
  const bool too_few = TooFewToForecast(draft.tallies);
  for (std::size_t k = 0; k < fixed.size(); ++k) {
    if (const std::optional<double> variance = draft.assumptions[k].variance) {
      if (*variance > 0.5 || draft.design.outcomes.size() != 2) return {};
      const double share = (1 - std::sqrt(1 - 2 * *variance)) / 2;
      fixed[k] = {share, 1 - share};
    } else if (fixed[k].empty() && too_few) {
      fixed[k] = prior.Shares(k, draft.tallies[k].counts);
    }
  }
  const RateModel model(draft.design, draft.tallies, targets.members);
  const auto draw = [&](std::mt19937_64& engine, Rates& rates) {
    model.Draw(engine, rates);
    for (std::size_t k = 0; k < rates.size(); ++k) {
      if (!fixed[k].empty()) rates[k] = fixed[k];
    }
  };
  return ReplayBudget(draft.design, draft.tallies, targets, {draw});
}

// One cluster shows no variance, however few tests the textbook asks of a category.
void PlanForTwoClusters(Design& design) {
  for (Category& category : design.categories) {
    category.minimum =
        std::max(category.minimum.value_or(0),
                 std::min<Count>(2 * SmallestLine(design), RoomToIssue(design, category, {})));
  }
}

BatchPlan SplitBy(const Draft& draft, Count size, std::vector<VarianceBound> bounds,
                  std::span<const double> shares) {
  Tallies tallies = draft.tallies;
  OpenDueWaves(draft.design, tallies);
  BatchPlan plan = RuleNamed(draft.design.rule)
                       .PlanFrom(draft.design, tallies, {size}, std::move(bounds), shares);
  plan.targets = ResolveTargets(draft.design, draft.tallies, BestShares(draft));
  return plan;
}

}  // namespace

std::vector<double> ApparentShares(const Design& design, std::vector<double> shares) {
  if (shares.size() != 2 || design.accuracy.IsPerfect()) return shares;
  const double first = design.accuracy.Apparent(shares[0]);
  return {first, 1 - first};
}

Rates AssumedRates(const Draft& draft) {
  Rates rates(draft.tallies.size());
  for (std::size_t k = 0; k < rates.size(); ++k) {
    if (draft.tallies[k].Tested() > 0) continue;
    rates[k] = ApparentShares(draft.design, draft.assumptions[k].shares);
  }
  return rates;
}

std::vector<double> BestVariances(const Draft& draft) {
  std::vector<double> variances = ExpectedVariances(draft.design, draft.tallies);
  const Rates assumed = AssumedRates(draft);
  for (std::size_t k = 0; k < variances.size(); ++k) {
    if (!assumed[k].empty()) variances[k] = VarianceOfShares(assumed[k]);
    variances[k] = draft.assumptions[k].variance.value_or(variances[k]);
  }
  return variances;
}

std::vector<double> BestShares(const Draft& draft) {
  const EmpiricalPrior prior(draft.design, draft.tallies);
  const Rates assumed = AssumedRates(draft);
  std::vector<double> shares(assumed.size());
  for (std::size_t k = 0; k < shares.size(); ++k) {
    shares[k] =
        (assumed[k].empty() ? prior.Shares(k, draft.tallies[k].counts) : assumed[k]).front();
  }
  return shares;
}

BatchPlan PlanDraftBatch(const Draft& draft, Count size) {
  CheckDesign(draft.design);
  CheckMinimumsFit(draft.design, draft.tallies);
  std::vector<VarianceBound> bounds =
      RuleNamed(draft.design.rule).Bounds(draft.design, draft.tallies, {size});
  bool all_stated = true;
  for (std::size_t k = 0; k < bounds.size(); ++k) {
    bounds[k].variance = draft.assumptions[k].variance.value_or(bounds[k].variance);
    all_stated = all_stated && draft.assumptions[k].variance;
  }
  return SplitBy(draft, size, std::move(bounds),
                 all_stated ? BestShares(draft) : std::vector<double>());
}

BudgetPlan PlanBudget(Draft draft) {
  Design& design = draft.design;
  if (design.waves > 0 && design.budget > 0) CheckDesign(design);
  design.budget = kMaxTests;
  CheckDesign(design);
  BudgetPlan plan{};
  if (design.cluster_size > 0) PlanForTwoClusters(design);
  NoteWorstCases(draft, plan.notes);

  const std::vector<double> variances = BestVariances(draft);
  const std::vector<double> shares = BestShares(draft);
  const ResolvedTargets targets = ResolveTargets(design, draft.tallies, shares);
  const TextbookBudget textbook = TextbookBudgetOf(design, draft.tallies, variances, targets);
  if (!textbook.budget) NoBudgetWillDo(design, targets, textbook.barred);
  plan.textbook = design.budget = std::max(*textbook.budget, design.waves * SmallestWave(design));
  const bool waves_open = design.cluster_size > 0 && design.waves == 0;
  SettleWaves(design);
  plan.realistic = RealisticBudget(draft, targets);
  // A study of the budget to allow may get more waves than one of the textbook's would.
  if (Design allowed = design; waves_open && plan.realistic.high) {
    allowed.budget = *plan.realistic.high;
    if (std::exchange(design.waves, UsualWaves(allowed)) != UsualWaves(allowed)) {
      plan.realistic = RealisticBudget(draft, targets);
    }
  }
  plan.waves = design.waves;

  // This splits the whole budget, which neither a wave nor a capacity for one batch limits.
  if (std::exchange(design.waves, 0) > 0) design.rule = kDefaultRule;
  for (Category& category : design.categories) {
    if (category.capacity > 0) category.capacity.reset();
  }
  std::vector<VarianceBound> bounds;
  bounds.reserve(variances.size());
  for (const double variance : variances) bounds.push_back({variance});
  const Count more = BudgetLeft(design, draft.tallies);
  plan.split = SplitBy(draft, std::max<Count>(more, 1), std::move(bounds), shares);
  plan.split.asked = more;
  plan.split.shortfall = Shortfall::kNone;
  plan.design = std::move(design);
  return plan;
}

}  // namespace allot
