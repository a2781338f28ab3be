// allot plan: a study's rules on a file, with no server.
#include <algorithm>

#include "client/cli/batch_text.h"
#include "client/cli/commands.h"
#include "client/cli/design_flags.h"
#include "client/cli/output.h"
#include "common/convert/batch.h"
#include "common/convert/json.h"
#include "common/report/tables.h"
#include "core/base/text.h"
#include "core/batch/rule.h"
#include "core/estimation/forecast.h"
#include "core/estimation/notes.h"

namespace allot {
namespace {

struct Draft {
  CategoriesFile file;
  Design design;
  Tallies tallies;
};

Draft DraftOf(const Arguments& arguments) {
  Draft draft{LoadCategories(arguments, "CATEGORIES")};
  draft.design = DesignOf(draft.file, arguments);
  ApplyEarlierFile(arguments, draft.design);
  draft.tallies = TalliesOf(draft.file, draft.design);
  // Tests with no outcomes count as pending ones do: in the totals, and not in the posterior.
  for (std::size_t k = 0; k < draft.tallies.size(); ++k) {
    draft.tallies[k].pending = draft.file.assumed[k].tested;
  }
  return draft;
}

// A stated variance, or that of a stated prevalence while there are no results, or the results'.
std::vector<double> BestVariances(const Draft& draft) {
  std::vector<double> variances = ExpectedVariances(draft.design, draft.tallies);
  for (std::size_t k = 0; k < variances.size(); ++k) {
    const Assumed& assumed = draft.file.assumed[k];
    if (!assumed.shares.empty() && draft.tallies[k].Tested() == 0) {
      variances[k] = VarianceOfShares(ApparentShares(draft.design, assumed.shares));
    }
    variances[k] = assumed.variance.value_or(variances[k]);
  }
  return variances;
}

// Likewise for what the test shows of the first outcome.
std::vector<double> BestShares(const Draft& draft) {
  const EmpiricalPrior prior(draft.design, draft.tallies);
  std::vector<double> shares;
  for (std::size_t k = 0; k < draft.tallies.size(); ++k) {
    const std::vector<double>& assumed = draft.file.assumed[k].shares;
    shares.push_back(assumed.empty() || draft.tallies[k].Tested() > 0
                         ? prior.Shares(k, draft.tallies[k].counts).front()
                         : ApparentShares(draft.design, assumed).front());
  }
  return shares;
}

// `shares` go with `bounds`, as for BatchRule::PlanFrom.
v1::Batch SplitBatch(const Draft& draft, Count size, std::vector<VarianceBound> bounds,
                     std::span<const double> shares) {
  const BatchRequest request{size};
  BatchPlan plan = RuleNamed(draft.design.rule)
                       .PlanFrom(draft.design, draft.tallies, request, std::move(bounds), shares);
  plan.targets = ResolveTargets(draft.design, draft.tallies, BestShares(draft));
  return DescribeBatch(draft.design, draft.tallies, request, plan, BestVariances(draft));
}

void PlanOneBatch(Draft draft, Count size, Format format) {
  if (draft.design.budget == 0) {
    draft.design.budget = std::min(BudgetUsed(draft.design, draft.tallies) + size, kMaxTests);
  }
  CheckDesign(draft.design);
  CheckMinimumsFit(draft.design, draft.tallies);
  std::vector<VarianceBound> bounds = BoundVariances(draft.design, draft.tallies);
  for (std::size_t k = 0; k < bounds.size(); ++k) {
    bounds[k].variance = draft.file.assumed[k].variance.value_or(bounds[k].variance);
  }
  const bool stated = std::ranges::all_of(
      draft.file.assumed, [](const Assumed& at) { return at.variance.has_value(); });
  const v1::Batch batch = SplitBatch(draft, size, std::move(bounds),
                                     stated ? BestShares(draft) : std::vector<double>());
  Print(format, batch, BatchTable(batch),
        fmt::format("Plan for a batch of {}\n\n{}", BatchSize(batch), BatchOrders(batch)));
  Note(NotesOf(batch));
}

void NoteWorstCases(const Draft& draft) {
  Count unknown = 0;
  for (std::size_t k = 0; k < draft.tallies.size(); ++k) {
    const Assumed& assumed = draft.file.assumed[k];
    unknown += !assumed.variance && assumed.shares.empty() && draft.tallies[k].Tested() == 0 &&
               draft.design.categories[k].prior == Prior();
  }
  if (unknown == 0) return;
  if (GuessesByPooling(draft.design) &&
      (HasEarlierRound(draft.design) || !draft.file.results.empty())) {
    return;  // The other results stand in.
  }
  if (HasRelativeTarget(draft.design)) {
    Invalid(
        "the budget for a cv depends on the prevalence, which is unknown for {}. Add a prevalence "
        "column with your best guess.",
        Counted(unknown, "category", "categories"));
  }
  Note(
      fmt::format("The worst case is assumed for {} with no results. A prevalence column with "
                  "your best guess gives a smaller budget.",
                  Counted(unknown, "category", "categories")));
}

void PlanBudget(Draft draft, Format format) {
  Design& design = draft.design;
  const Count offered = std::exchange(design.budget, kMaxTests);
  CheckDesign(design);
  const std::vector<double> variances = BestVariances(draft);
  const std::vector<double> shares = BestShares(draft);
  NoteWorstCases(draft);
  const Forecast forecast = ForecastStudy(design, draft.tallies, variances, shares);
  for (const auto& note :
       {OutOfReachNote(design, forecast.targets), PopulationNote(design, forecast)}) {
    if (note) Fail(Reason::kNothingFits, "no budget will do. {}", *note);
  }
  if (!forecast.budget_needed) {
    Fail(Reason::kNothingFits,
         "no budget meets {} within the categories' limits. Widen the margin, or raise the limits.",
         forecast.bottleneck != DomainId::Overall()
             ? "the target of " + Quoted(DomainName(design, forecast.targets, forecast.bottleneck))
             : "the overall target");
  }
  design.budget = *forecast.budget_needed;
  const Count more = BudgetLeft(design, draft.tallies);
  // This splits the whole budget, which a capacity for one batch does not limit.
  for (Category& category : design.categories) {
    if (category.capacity > 0) category.capacity.reset();
  }
  std::vector<VarianceBound> bounds;
  bounds.reserve(variances.size());
  for (const double variance : variances) bounds.push_back({variance});
  v1::Batch batch = SplitBatch(draft, std::max<Count>(more, 1), std::move(bounds), shares);
  batch.set_requested_size(more);
  batch.clear_shortfall();
  batch.clear_notes();

  std::string text =
      fmt::format("The targets need a budget of {}", Amount(HasCosts(design), design.budget));
  if (more < design.budget) text += fmt::format(": {} more than so far", Grouped(more));
  if (offered > 0) {
    text += fmt::format(". Your {} {}", Grouped(offered),
                        offered >= design.budget ? "are enough" : "are too few");
  }
  if (format == Format::kJson) {
    fmt::print("{}\n", ToJson(batch, 2, {{"budget_needed", design.budget}}));
  } else {
    Print(format, batch, BatchTable(batch), text + ".\n\n" + BatchOrders(batch));
  }
}

void Plan(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  const std::optional<Count> size = TestsIn(arguments, "--size");
  if (size) return PlanOneBatch(DraftOf(arguments), *size, format);
  PlanBudget(DraftOf(arguments), format);
}

}  // namespace

Commands PlanCommands() {
  return {{"plan", "Find the budget that the targets need, or split one batch; needs no server",
           "allot plan categories.csv --margin 3% --overall-margin 1%\n"
           "allot plan categories.csv --margin 3% --size 400",
           Options{CategoriesArgument(),
                   {"--size", "B", "Split a batch of this many tests, or this much money"},
                   {"--budget", "N", "Tests in the whole study (those so far, and the batch)"},
                   EarlierFileOption()} +
               TargetOptions() + CategoriesFileOptions(),
           Plan}};
}

}  // namespace allot
