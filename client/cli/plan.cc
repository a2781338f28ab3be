// allot plan: a study's rules on a file, with no server.
#include "common/convert/plan.h"

#include <fmt/format.h>

#include <algorithm>

#include "client/cli/batch_text.h"
#include "client/cli/commands.h"
#include "client/cli/design_flags.h"
#include "client/cli/output.h"
#include "common/convert/json.h"
#include "common/report/tables.h"
#include "core/base/text.h"
#include "core/design/clusters.h"

namespace allot {
namespace {

void PlanOneBatch(Draft draft, Count size, Format format) {
  if (draft.design.budget == 0) {
    const Count first = BudgetUsed(draft.design, draft.tallies) + size;
    draft.design.budget = std::min(first * std::max(draft.design.waves, 1), kMaxTests);
  }
  SettleWaves(draft.design);
  const v1::Batch batch = DescribeDraftBatch(draft, PlanDraftBatch(draft, size));
  Print(format, batch, BatchTable(batch),
        fmt::format("Plan for a batch of {}\n\n{}", BatchSize(batch), BatchOrders(batch)));
  Note(NotesOf(batch));
}

std::string OfferText(Count offered, const BudgetPlan& plan) {
  if (offered == 0) return "";
  const auto& [low, median, high] = plan.realistic;
  std::string_view verdict = "may do, but could fall short";
  if (high && offered >= *high) verdict = "are enough";
  if (offered < low.value_or(plan.textbook)) verdict = "are too few";
  return fmt::format("Your {} {}.\n", Grouped(offered), verdict);
}

std::string WaveSize(const Design& design, Count budget, Count waves) {
  const bool clusters = design.cluster_size > 0 && !HasCosts(design);
  const Count parts = waves * (clusters ? design.cluster_size : 1);
  const Count size = (budget + parts - 1) / parts;
  return clusters ? Counted(size, "cluster") : Grouped(size);
}

std::string BudgetText(const Draft& draft, const BudgetPlan& plan) {
  const bool money = HasCosts(draft.design);
  std::string text =
      fmt::format("By the textbook, the targets need a budget of {}", Amount(money, plan.textbook));
  if (plan.split.asked < plan.textbook) {
    text += fmt::format(": {} more than so far", Grouped(plan.split.asked));
  }
  text += ".\n";
  if (plan.realistic.high) {
    text += fmt::format(
        "Allow {}, which meets every target in nine surveys of ten: a real survey has to\n"
        "learn the prevalences, and its exact intervals are wider than the textbook's.\n",
        Amount(money, *plan.realistic.high));
  }
  if (const Count waves = plan.waves; waves > 0 && plan.realistic.high) {
    text +=
        fmt::format("That is {} of about {}, and includes what waves cost.\n",
                    Counted(waves, "wave"), WaveSize(draft.design, *plan.realistic.high, waves));
  }
  if (const Design& design = draft.design; design.cluster_size > 0) {
    text += fmt::format(
        "Both rest on a design effect of {:.3g} in clusters of {}. The study will measure its "
        "own.\n",
        GuessedEffect(design, {}), Grouped(design.cluster_size));
  }
  return text + OfferText(draft.design.budget, plan) +
         "\nThe textbook's split, and its margins:\n\n";
}

void Plan(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  CheckOneGuess(arguments);
  const std::optional<Count> size = TestsIn(arguments, "--size");
  CategoriesFile file = LoadCategories(arguments, "CATEGORIES");
  if (arguments.Has("--prevalence")) AssumePrevalence(arguments.Text("--prevalence"), file);
  Design design = DesignOf(file, arguments);
  ApplyEarlierFile(arguments, design);
  const Draft draft = DraftOf(file, std::move(design));
  if (size) return PlanOneBatch(draft, *size, format);

  const BudgetPlan plan = PlanBudget(draft);
  Note(plan.notes);
  const v1::Batch batch = DescribeBudgetPlan(draft, plan);
  if (format == Format::kJson) return fmt::print("{}\n", ToJson(batch, 2, BudgetsOf(plan)));
  Print(format, batch, BatchTable(batch), BudgetText(draft, plan) + BatchOrders(batch));
}

}  // namespace

Commands PlanCommands() {
  return {{"plan", "Find the budget that the targets need, or split one batch; needs no server",
           "allot plan categories.csv --margin 3% --overall-margin 1%\n"
           "allot plan categories.csv --margin 3% --size 400",
           Options{CategoriesArgument(),
                   {"--size", "B", "Split a batch of this many tests, or this much money"},
                   {"--budget", "N", "Tests in the whole study (those so far, and the batch)"},
                   {"--prevalence", "P",
                    "A guess such as 10%, for categories that the file gives none"},
                   EarlierFileOption()} +
               TargetOptions() + CategoriesFileOptions(),
           Plan}};
}

}  // namespace allot
