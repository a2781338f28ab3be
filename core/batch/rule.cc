#include "core/batch/rule.h"

#include <fmt/ranges.h>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "core/batch/as_asked_rule.h"
#include "core/batch/clusters_rule.h"
#include "core/batch/one_plan_rule.h"
#include "core/batch/waves_rule.h"
#include "core/design/waves.h"

namespace allot {
namespace {

std::vector<std::unique_ptr<const BatchRule>>& KnownRules() {
  static auto rules = [] {
    std::vector<std::unique_ptr<const BatchRule>> built_in;
    built_in.push_back(std::make_unique<AsAskedRule>());
    built_in.push_back(std::make_unique<OnePlanRule>());
    built_in.push_back(std::make_unique<WavesRule>());
    built_in.push_back(std::make_unique<ClustersRule>());
    return built_in;
  }();
  return rules;
}

}  // namespace

std::vector<Count> BatchRule::PlanWave(const Design& /*design*/, std::span<const Tally> /*tallies*/,
                                       std::span<const double> /*variances*/) const {
  Fail(Reason::kInternal, "the rule {} has no waves.", Name());
}

const BatchRule& RuleNamed(std::string_view name) {
  for (const auto& rule : KnownRules()) {
    if (rule->Name() == name) return *rule;
  }
  std::vector<std::string_view> names;
  for (const auto& rule : KnownRules()) names.push_back(rule->Name());
  Invalid("this version of allot knows no rule {}. Name one of {}, or upgrade allot.", Quoted(name),
          fmt::join(names, ", "));
}

void CheckRule(const Design& design) {
  const BatchRule& rule = RuleNamed(design.rule);
  if (design.cluster_size > 0) {
    if (rule.IssuesClusters()) return;
    Invalid({Remedy::Unset("rule")},
            "the rule {} is for people who are sampled one by one, and would bias the estimates of "
            "a cluster study. Leave it out, or name {}.",
            Quoted(design.rule), kClustersRule);
  }
  if (rule.IssuesClusters()) {
    Invalid({Remedy::Set("cluster_size", "M")}, "the rule {} issues clusters. Give their size.",
            Quoted(design.rule));
  }
  if (rule.RunsInWaves() == (design.waves > 0)) return;
  if (design.waves == 0) {
    Invalid({Remedy::Set("waves")}, "the rule {} runs in waves. Give their number.",
            Quoted(design.rule));
  }
  Invalid({Remedy::Unset("rule")}, "the rule {} does not run in waves. Leave it out, or name {}.",
          Quoted(design.rule), kWavesRule);
}

void AddRule(std::unique_ptr<const BatchRule> rule) { KnownRules().push_back(std::move(rule)); }

WavePlan OpenNextWave(const Design& design, std::span<Tally> tallies) {
  const BatchRule& rule = RuleNamed(design.rule);
  WavePlan wave{.variances = VariancesOf(rule.Bounds(design, tallies, {}))};
  wave.tests = rule.PlanWave(design, tallies, wave.variances);
  OpenWave(wave.tests, tallies);
  return wave;
}

std::vector<WavePlan> OpenDueWaves(const Design& design, std::span<Tally> tallies) {
  std::vector<WavePlan> waves;
  while (WaveIsDue(design, tallies)) waves.push_back(OpenNextWave(design, tallies));
  return waves;
}

std::vector<Count> PlannedTotals(const Design& design, std::span<const Tally> tallies) {
  // Any request that leaves a category out is planned from the same bounds, so an empty one serves.
  const BatchRequest team{.reach = std::vector<Count>(tallies.size())};
  const std::vector<double> bounds =
      VariancesOf(RuleNamed(design.rule).Bounds(design, tallies, team));
  std::vector<Count> totals =
      design.waves > 0 ? RestOfWaves(design, tallies, bounds)
                       : Solve(ProblemOf(design, tallies, bounds, ResolveTargets(design, tallies)),
                               BudgetLeft(design, tallies))
                             .tests;
  for (std::size_t k = 0; k < totals.size(); ++k) totals[k] += tallies[k].Committed();
  return totals;
}

}  // namespace allot
