// What a coordinator decides about a study, and the rules for a sound one.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "allot/base/count.h"
#include "core/inference/accuracy.h"
#include "core/inference/paper_bound.h"
#include "core/inference/posterior.h"

namespace allot {

// The precision asked for, in the terms that it was stated in.
struct Target {
  enum class Kind { kMargin, kTheta, kCv };

  Kind kind;
  // A 95% margin as a share; or θ, a mean squared error summed over outcomes; or a coefficient of
  // variation, the standard error of the first outcome's share over that share.
  double value;

  // Neither is for a coefficient of variation, which ResolveTargets first turns into a θ.
  double Theta() const;
  double Margin() const;
  bool operator==(const Target&) const = default;
};

struct Category {
  std::string name;
  // Exactly one of these two is set, and the same one throughout a study.
  std::optional<double> population;
  std::optional<double> weight;   // On any scale.
  std::optional<Target> target;   // In place of the study's.
  std::optional<Count> capacity;  // The most tests in one batch.
  std::optional<Count> minimum;   // The fewest usable results in the study.
  std::optional<Count> maximum;   // The most tests in the study; its population by default.
  Prior prior;
  // Of one test. If one category has it all do, and the budget and batch sizes are money.
  std::optional<double> cost;
  std::optional<double> design_effect;  // In place of the study's.
  std::vector<Count> earlier;           // The results of the round before, by outcome, or empty.
  // It is no part of the population: it has no weight, target or group, and takes no more tests.
  // It keeps its place, since the ledger names it, and its tests still count against the budget.
  bool dropped = false;
  std::optional<double> visit_cost;  // Of going to one cluster, beside the `cost` of its tests.

  bool operator==(const Category&) const = default;
};

// A batch is planned before the variances are known, from a cautious estimate of each. This names
// the way to that estimate; docs/method.md describes both under "The bounds".
enum class Bound { kPaper, kTuned };

// Joins a category's values in the columns `Design::by` into its name, as in "Namur|20-29".
inline constexpr char kNameSeparator = '|';

// A void test spent budget and told nothing. It has this index and name in place of an outcome's.
inline constexpr int kVoid = -1;
inline constexpr std::string_view kVoidName = "void";

// The rule that new studies get, and those that they get if they run in waves or sample clusters.
inline constexpr std::string_view kDefaultRule = "one-plan-1";
inline constexpr std::string_view kWavesRule = "waves-1";
inline constexpr std::string_view kClustersRule = "clusters-1";

struct Design {
  std::vector<std::string> outcomes = {"positive", "negative"};
  std::vector<Category> categories;
  std::vector<std::string> by;  // The columns that make a category, if not `category`.
  Count budget = 0;
  std::optional<Count> batch_size;
  std::optional<Target> target;  // For each category that has none of its own.
  std::optional<Target> overall_target;
  Bound bound = Bound::kTuned;
  Confidence confidence;
  std::map<std::string, Target> group_targets;  // For each group of a column in `by`.
  bool finite_population = false;
  std::optional<double> design_effect;
  Accuracy accuracy;
  // The name of the BatchRule that plans its next batches. See core/batch/rule.h.
  std::string rule{kDefaultRule};
  int waves = 0;  // The equal parts that the budget is spent in, or 0. See core/design/waves.h.
  // The tests to make in each cluster; 0 if people are sampled one by one. It never changes.
  // See core/design/clusters.h.
  int cluster_size = 0;
};

// Each throws an Error that says what is wrong and what to do. The caller adds where.
void CheckTarget(const Target& target);
void CheckDesignEffect(double effect);
void CheckOutcomes(const std::vector<std::string>& outcomes);
void CheckCategory(const Category& category, const Design& design);
void CheckSize(std::size_t categories, std::size_t outcomes);
// `what` names the number: "budget". It must lie from `least` to kMaxTests.
void CheckTests(std::string_view what, Count tests, Count least);

// All of the above, and the rules that tie categories together. Every other function takes a design
// that passed when it was given. A stored one is not checked again, as the checks may have grown.
void CheckDesign(const Design& design);

// The rule that a new study with this design gets if it names none.
inline std::string_view DefaultRule(const Design& design) {
  if (design.cluster_size > 0) return kClustersRule;
  return design.waves != 0 ? kWavesRule : kDefaultRule;
}

// Whether the budget and the batch sizes are money, and not tests.
bool HasCosts(const Design& design);
// The fewest tests that a batch can give a category: one, or one cluster's.
inline Count SmallestLine(const Design& design) { return std::max(design.cluster_size, 1); }

// The cost of one test, with its part of the visit to a full cluster; 1 without costs.
inline double CostOfTest(const Design& design, const Category& category) {
  return category.cost.value_or(1) + category.visit_cost.value_or(0) / SmallestLine(design);
}
// The highest of those.
double DearestTest(const Design& design);

// Each gives the nearest number of tests, that way, which makes whole clusters.
inline Count RoundDownToClusters(const Design& design, Count tests) {
  return tests - tests % SmallestLine(design);
}
inline Count RoundUpToClusters(const Design& design, Count tests) {
  return RoundDownToClusters(design, tests + SmallestLine(design) - 1);
}

bool HasRelativeTarget(const Design& design);
bool HasEarlierRound(const Design& design);

// Whether best guesses at the categories' shares are pooled. They are where categories are small
// cells of a table, or where a share that is too high by half a result would move a target.
bool GuessesByPooling(const Design& design);

// A budget or a batch size in words: "400 tests", or "400 in money".
std::string Amount(bool money, Count amount);

// Unless the design gives one, a tenth of the budget or one wave, or the dearest test or cluster
// if that is more.
Count UsualBatchSize(const Design& design);

// The category's own target, or the study's. With no target of any kind, a 5% margin.
std::optional<Target> TargetOf(const Category& category, const Design& design);

// The most tests that the category can ever take.
Count MaximumOf(const Category& category);

// Its population or its weight; 0 if it was dropped.
inline double SizeOf(const Category& category) {
  return category.dropped ? 0 : category.population.value_or(category.weight.value_or(0));
}

// The categories' shares of the population.
std::vector<double> Weights(const Design& design);

}  // namespace allot
