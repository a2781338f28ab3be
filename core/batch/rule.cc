#include "core/batch/rule.h"

#include <fmt/ranges.h>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "core/batch/as_asked_rule.h"
#include "core/batch/one_plan_rule.h"

namespace allot {
namespace {

std::vector<std::unique_ptr<const BatchRule>>& KnownRules() {
  static auto rules = [] {
    std::vector<std::unique_ptr<const BatchRule>> built_in;
    built_in.push_back(std::make_unique<AsAskedRule>());
    built_in.push_back(std::make_unique<OnePlanRule>());
    return built_in;
  }();
  return rules;
}

}  // namespace

const BatchRule& RuleNamed(std::string_view name) {
  for (const auto& rule : KnownRules()) {
    if (rule->Name() == name) return *rule;
  }
  std::vector<std::string_view> names;
  for (const auto& rule : KnownRules()) names.push_back(rule->Name());
  Invalid("this version of allot knows no rule {}. Name one of {}, or upgrade allot.", Quoted(name),
          fmt::join(names, ", "));
}

void AddRule(std::unique_ptr<const BatchRule> rule) { KnownRules().push_back(std::move(rule)); }

std::vector<Count> PlannedTotals(const Design& design, std::span<const Tally> tallies) {
  // Any request that leaves a category out is planned from the same bounds, so an empty one serves.
  const BatchRequest team{.reach = std::vector<Count>(tallies.size())};
  const std::vector<double> bounds =
      VariancesOf(RuleNamed(design.rule).Bounds(design, tallies, team));
  std::vector<Count> totals =
      Solve(ProblemOf(design, tallies, bounds, ResolveTargets(design, tallies)),
            BudgetLeft(design, tallies))
          .tests;
  for (std::size_t k = 0; k < totals.size(); ++k) totals[k] += tallies[k].Committed();
  return totals;
}

}  // namespace allot
