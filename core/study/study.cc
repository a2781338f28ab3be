#include "allot/study/study.h"

#include <algorithm>

#include "allot/base/error.h"
#include "allot/base/text.h"
#include "allot/study/result.h"

namespace allot {
namespace {

Count UnmetMinimums(const Design& design, std::span<const Tally> tallies) {
  Count unmet = 0;
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    const Count committed = k < tallies.size() ? tallies[k].Tested() + tallies[k].pending : 0;
    unmet += std::max<Count>(design.categories[k].minimum.value_or(0) - committed, 0);
  }
  return unmet;
}

}  // namespace

void Tally::Add(int outcome, Count count) { (outcome == kVoid ? voids : counts[outcome]) += count; }

Tallies EmptyTallies(const Design& design) {
  return Tallies(design.categories.size(), {std::vector<Count>(design.outcomes.size())});
}

Count BudgetUsed(std::span<const Tally> tallies) {
  Count used = 0;
  for (const Tally& tally : tallies) used += tally.Used();
  return used;
}

Count BudgetLeft(const Design& design, std::span<const Tally> tallies) {
  return std::max<Count>(design.budget - BudgetUsed(tallies), 0);
}

void CheckMinimumsFit(const Design& design, std::span<const Tally> tallies) {
  const Count unmet = UnmetMinimums(design, tallies);
  const Count left = BudgetLeft(design, tallies);
  if (unmet <= left) return;
  Invalid("the minimums need {}, and the budget leaves {}. Raise --budget to {}, or lower them.",
          Counted(unmet, "test"), Grouped(left), Grouped(BudgetUsed(tallies) + unmet));
}

void CheckRevision(const Design& before, const Design& after, std::span<const Tally> tallies) {
  if (after.outcomes != before.outcomes || after.by != before.by) {
    Invalid("a study's outcomes and category columns cannot change. Create a new study.");
  }
  for (std::size_t k = 0; k < before.categories.size(); ++k) {
    const std::string& name = before.categories[k].name;
    if (k < after.categories.size() && after.categories[k].name == name) continue;
    Invalid(
        "category {} must stay {}. List the study's categories in their order, then the new "
        "ones. To stop testing in one, give it a maximum of 0.",
        k + 1, Quoted(name));
  }
  if (after.budget < before.budget && after.budget < BudgetUsed(tallies)) {
    Invalid("the budget of {} is below the {} spent or pending. Raise it, or close open batches.",
            Grouped(after.budget), Counted(BudgetUsed(tallies), "test"));
  }
  // Void tests may already have put the minimums out of reach; that must not block other changes.
  if (after.budget < before.budget ||
      UnmetMinimums(after, tallies) > UnmetMinimums(before, tallies)) {
    CheckMinimumsFit(after, tallies);
  }
}

void ReviseTallies(const Design& before, const Design& after, Tallies& tallies) {
  for (std::size_t k = 0; k < before.categories.size(); ++k) {
    if (after.categories[k].prior != before.categories[k].prior || after.bound != before.bound) {
      tallies[k].intervals.clear();
    }
  }
  tallies.resize(after.categories.size(), {std::vector<Count>(after.outcomes.size())});
}

}  // namespace allot
