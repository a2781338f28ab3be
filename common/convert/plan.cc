#include "common/convert/plan.h"

#include <algorithm>

#include "common/convert/batch.h"
#include "common/files/tables/values.h"
#include "core/base/text.h"
#include "core/estimation/textbook.h"

namespace allot {
namespace {

v1::Batch WithTextbookMargins(const Draft& draft, const Design& design, const BatchPlan& plan) {
  const std::vector<double> variances = BestVariances(draft);
  return DescribeBatch(design, draft.tallies, {plan.asked}, plan,
                       [&](DomainId id, std::span<const Count> totals) {
                         return TextbookMargin(design, plan.targets, id, variances, totals);
                       });
}

}  // namespace

Tallies TalliesOf(const CategoriesFile& file, const Design& design) {
  Tallies tallies = EmptyTallies(design);
  for (const Result& result : file.results) {
    tallies[result.category].Add(result.outcome, result.count);
  }
  return tallies;
}

void AssumePrevalence(const std::string& text, CategoriesFile& file) {
  const double share = ParseNumber(text);
  if (share < 0 || share > 1 || file.outcomes.size() != 2) {
    Invalid("the prevalence {} must be from 0 to 100%, in a study of two outcomes.", Quoted(text));
  }
  for (Assumed& assumed : file.assumed) {
    if (assumed.shares.empty() && !assumed.variance) assumed.shares = {share, 1 - share};
  }
}

Draft DraftOf(const CategoriesFile& file, Design design) {
  Draft draft{std::move(design)};
  draft.tallies = TalliesOf(file, draft.design);
  for (std::size_t k = 0; k < draft.tallies.size(); ++k) {
    draft.tallies[k].pending = file.assumed[k].tested;
    draft.assumptions.push_back({file.assumed[k].shares, file.assumed[k].variance});
  }
  return draft;
}

v1::Batch DescribeDraftBatch(const Draft& draft, const BatchPlan& plan) {
  const auto stated = [](const Assumption& assumed) { return assumed.variance.has_value(); };
  if (std::ranges::any_of(draft.assumptions, stated)) {
    return WithTextbookMargins(draft, draft.design, plan);
  }
  ExpectedMargins expected(draft.design, draft.tallies, plan.targets);
  expected.Assume(AssumedRates(draft));
  return DescribeBatch(draft.design, draft.tallies, {plan.asked}, plan, expected.AsFunction());
}

v1::Batch DescribeBudgetPlan(const Draft& draft, const BudgetPlan& plan) {
  v1::Batch batch = WithTextbookMargins(draft, plan.design, plan.split);
  batch.clear_notes();
  batch.clear_remedies();
  return batch;
}

std::map<std::string, std::int64_t> BudgetsOf(const BudgetPlan& plan) {
  std::map<std::string, std::int64_t> budgets = {{"budget_needed", plan.textbook}};
  if (plan.realistic.high) budgets["budget_to_allow"] = *plan.realistic.high;
  return budgets;
}

}  // namespace allot
