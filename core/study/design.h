// What a coordinator decides about a study, and the rules for a sound one.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "allot/base/count.h"
#include "allot/inference/paper_bound.h"
#include "allot/inference/posterior.h"

namespace allot {

// The precision asked for, in the terms that it was stated in.
struct Target {
  enum class Kind { kMargin, kTheta };

  Kind kind;
  double value;  // A 95% margin as a share, or θ: a mean squared error summed over outcomes.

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

  bool operator==(const Category&) const = default;
};

// Which upper bound on the variances steers the batches.
enum class Bound { kPaper, kTuned };

// Joins a category's values in the columns `Design::by` into its name, as in "Namur|20-29".
inline constexpr char kNameSeparator = '|';

// A test that spent budget and told nothing is given this in place of an outcome.
inline constexpr std::string_view kVoidName = "void";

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
};

// Each throws an Error that says what is wrong and what to do. The caller adds where.
void CheckTarget(const Target& target);
void CheckOutcomes(const std::vector<std::string>& outcomes);
void CheckCategory(const Category& category, const Design& design);
void CheckSize(std::size_t categories, std::size_t outcomes);
// `what` names the number: "budget". It must lie from `least` to kMaxTests.
void CheckTests(std::string_view what, Count tests, Count least);

// All of the above, and the rules that tie categories together. The functions below, and every
// rule of a study, take only a design that passes.
void CheckDesign(const Design& design);

// A tenth of the budget, unless the design gives one.
Count UsualBatchSize(const Design& design);

// The category's own target, or the study's. With neither and no overall target, a 5% margin.
std::optional<Target> TargetOf(const Category& category, const Design& design);

// The most tests that the category can ever take.
Count MaximumOf(const Category& category);

// The categories' shares of the population.
std::vector<double> Weights(const Design& design);

}  // namespace allot
