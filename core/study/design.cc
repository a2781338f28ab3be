#include "allot/study/design.h"

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "allot/base/text.h"
#include "allot/inference/margin.h"

namespace allot {
namespace {

// Written so that NaN fails.
void CheckWithin(std::string_view what, double value, double least, double most) {
  if (value >= least && value <= most) return;
  Invalid("the {} is {}. Give a number from {} to {}.", what, value, least, most);
}

void CheckPrior(const Prior& prior, std::size_t outcomes) {
  if (prior.range) {
    if (!prior.alpha.empty()) Invalid("there is a prior by outcome and a prior range. Keep one.");
    if (outcomes != 2) Invalid("a prior range needs two outcomes. Give a prior by outcome.");
    CheckWithin("prior_low", prior.range->lower, 0, 1);
    CheckWithin("prior_high", prior.range->upper, 0, 1);
    if (prior.range->lower >= prior.range->upper) {
      Invalid("prior_low is {} and prior_high is {}. Make prior_low the smaller.",
              prior.range->lower, prior.range->upper);
    }
  }
  if (!prior.alpha.empty() && prior.alpha.size() != outcomes) {
    Invalid("the prior has {} for {} outcomes. Give one for each.",
            Counted(std::ssize(prior.alpha), "value"), outcomes);
  }
  for (const double alpha : prior.alpha) CheckWithin("prior", alpha, 0.001, kMaxTests);
}

void CheckLimits(const Category& category) {
  if (category.capacity) CheckTests("capacity", *category.capacity, 0);
  if (category.minimum) CheckTests("minimum", *category.minimum, 0);
  if (category.maximum) CheckTests("maximum", *category.maximum, 0);
  if (category.minimum > MaximumOf(category)) {
    Invalid("the minimum of {} is above the {} of {}. Lower it.", Grouped(*category.minimum),
            category.maximum ? "maximum" : "population", Grouped(MaximumOf(category)));
  }
}

void CheckDistinctNames(std::string_view what, const std::vector<std::string>& names) {
  std::unordered_set<std::string_view> seen;
  for (const std::string& name : names) {
    CheckName(what, name);
    if (!seen.insert(name).second) Invalid("the {} {} stands twice. Keep one.", what, Quoted(name));
  }
}

void CheckCategories(const Design& design) {
  if (design.categories.empty()) Invalid("there are no categories. Give at least one.");
  Faults faults("categories");
  std::unordered_set<std::string_view> seen;
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    const Category& category = design.categories[k];
    faults.Try(k + 1, [&] {
      CheckCategory(category, design);
      if (!seen.insert(category.name).second) {
        Invalid("the category {} stands twice. Keep one.", Quoted(category.name));
      }
      if (category.weight.has_value() != design.categories.front().weight.has_value()) {
        Invalid("populations and weights are mixed. Give the same one for every category.");
      }
    });
  }
  faults.ThrowIfAny();
}

}  // namespace

double Target::Theta() const { return kind == Kind::kTheta ? value : ThetaOfMargin(value); }

double Target::Margin() const { return kind == Kind::kMargin ? value : MarginOfTheta(value); }

void CheckTarget(const Target& target) {
  if (target.kind == Target::Kind::kTheta) return CheckWithin("theta", target.value, 1e-30, 1e30);
  if (target.value >= 1 && target.value < 100) {
    Invalid("a margin of {0} is {1}%. If you mean {0}%, write {0}% or {2:g}.", target.value,
            target.value * 100, target.value / 100);
  }
  if (!(target.value >= 1e-9 && target.value < 1)) {
    Invalid("the margin is {}. Give one above 0 and below 100%, such as 3% or 0.03.", target.value);
  }
}

void CheckOutcomes(const std::vector<std::string>& outcomes) {
  if (outcomes.size() < 2) Invalid("a study needs two outcomes or more, as in positive,negative.");
  CheckSize(0, outcomes.size());
  CheckDistinctNames("outcome", outcomes);
  if (std::ranges::find(outcomes, kVoidName) != outcomes.end()) {
    Invalid("\"{}\" stands for a failed test in every study. Leave it out of the outcomes.",
            kVoidName);
  }
}

void CheckCategory(const Category& category, const Design& design) {
  CheckName("category", category.name);
  if (!design.by.empty() &&
      std::ranges::count(category.name, kNameSeparator) + 1 != std::ssize(design.by)) {
    Invalid("the category {} must be {} joined by \"{}\", which no value may hold.",
            Quoted(category.name), Counted(std::ssize(design.by), "value"), kNameSeparator);
  }
  if (category.population.has_value() == category.weight.has_value()) {
    Invalid("the category {} needs a population or a weight. Give one of them.",
            Quoted(category.name));
  }
  if (category.population) CheckWithin("population", *category.population, 1, 1e15);
  if (category.weight) CheckWithin("weight", *category.weight, 1e-30, 1e30);
  if (category.target) CheckTarget(*category.target);
  CheckLimits(category);
  CheckPrior(category.prior, design.outcomes.size());
}

void CheckSize(std::size_t categories, std::size_t outcomes) {
  const auto check = [](std::size_t count, std::size_t limit, std::string_view what) {
    if (count <= limit) return;
    Fail(Reason::kLimitExceeded, "{} {} are past the limit of {}. Merge some, or split the study.",
         Grouped(count), what, Grouped(limit));
  };
  check(categories, kMaxCategories, "categories");
  check(outcomes, kMaxOutcomes, "outcomes");
  check(categories * outcomes, kMaxCategoryOutcomePairs, "category-outcome pairs");
}

void CheckTests(std::string_view what, Count tests, Count least) {
  if (tests < least) Invalid("the {} is {}. Give {} or more.", what, Grouped(tests), least);
  if (tests > kMaxTests) {
    Fail(Reason::kLimitExceeded, "the {} of {} is past the limit of {}. Lower it.", what,
         Grouped(tests), Grouped(kMaxTests));
  }
}

void CheckDesign(const Design& design) {
  CheckOutcomes(design.outcomes);
  CheckSize(design.categories.size(), design.outcomes.size());
  CheckDistinctNames("column", design.by);
  CheckTests("budget", design.budget, 1);
  if (design.batch_size) CheckTests("batch size", *design.batch_size, 1);
  if (design.target) CheckTarget(*design.target);
  if (design.overall_target) CheckTarget(*design.overall_target);
  const auto& [eta, delta] = design.confidence;
  if (eta && delta) Invalid("eta and delta are both set, and one decides the other. Keep one.");
  if ((eta || delta) && design.bound != Bound::kPaper) {
    Invalid("{} belongs to the paper's bound. Add --bound paper, or leave it out.",
            eta ? "eta" : "delta");
  }
  if (eta) CheckWithin("eta", *eta, 1e-50, 1);
  if (delta) CheckWithin("delta", *delta, 1e-50, 1);
  CheckCategories(design);
}

Count UsualBatchSize(const Design& design) {
  return design.batch_size.value_or(std::max<Count>(design.budget / 10, 1));
}

std::optional<Target> TargetOf(const Category& category, const Design& design) {
  if (category.target) return category.target;
  if (design.target || design.overall_target) return design.target;
  return Target{Target::Kind::kMargin, 0.05};
}

Count MaximumOf(const Category& category) {
  if (category.maximum) return *category.maximum;
  return static_cast<Count>(std::min<double>(category.population.value_or(kMaxTests), kMaxTests));
}

std::vector<double> Weights(const Design& design) {
  std::vector<double> weights;
  weights.reserve(design.categories.size());
  double total = 0;
  for (const Category& category : design.categories) {
    weights.push_back(category.population ? *category.population : *category.weight);
    total += weights.back();
  }
  for (double& weight : weights) weight /= total;
  return weights;
}

}  // namespace allot
