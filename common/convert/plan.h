// A plan for a study that is not stored yet, from a file of categories to a message.
#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "allot/v1/batch.pb.h"
#include "common/files/columns/categories.h"
#include "core/estimation/draft.h"

namespace allot {

// The file's results so far.
Tallies TalliesOf(const CategoriesFile& file, const Design& design);

// Gives the prevalence in `text`, such as "10%", to each category that the file gives no prevalence
// or variance. Throws unless it is a share, and the file has two outcomes.
void AssumePrevalence(const std::string& text, CategoriesFile& file);

// `design` holds the file's categories.
Draft DraftOf(const CategoriesFile& file, Design design);

// One batch of a draft. Its margins are those that `next` would give, unless the draft states a
// variance, for which there is only the textbook margin.
v1::Batch DescribeDraftBatch(const Draft& draft, const BatchPlan& plan);

// The split of the textbook budget, with textbook margins.
v1::Batch DescribeBudgetPlan(const Draft& draft, const BudgetPlan& plan);

// The plan's budgets under their JSON keys: "budget_needed" is the textbook one, and
// "budget_to_allow", if it is known, meets every target in nine surveys of ten.
std::map<std::string, std::int64_t> BudgetsOf(const BudgetPlan& plan);

}  // namespace allot
