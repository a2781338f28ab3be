// The checks on a design that design.h declares. They run on input, never on a stored design.
#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "core/base/text.h"
#include "core/design/clusters.h"
#include "core/design/design.h"
#include "core/design/groups.h"
#include "core/design/waves.h"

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
  if (!category.dropped && category.minimum > MaximumOf(category)) {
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
      if (category.cost.has_value() != HasCosts(design)) {
        Invalid("only some categories have a cost. Give one for every category, or for none.");
      }
    });
  }
  faults.ThrowIfAny();
  if (std::ranges::all_of(design.categories, &Category::dropped)) {
    Invalid("that would leave no category in the population. Keep at least one.");
  }
}

void CheckGroupTargets(const Design& design) {
  for (const auto& [column, target] : design.group_targets) {
    CheckTarget(target);
    if (std::ranges::count(design.by, column) == 0) {
      Invalid(
          {Remedy::Set("by")},
          "there is a target for each {}, but no such column makes the categories. Name it among "
          "the columns that do.",
          Quoted(column));
    }
    if (design.by.size() == 1) {
      Invalid({Remedy::Set("margin"), Remedy::Set("cv")},
              "each {} is one category, not a group. Give it a target as a category.",
              Quoted(column));
    }
  }
  if (design.group_targets.empty()) return;
  const std::size_t targets = std::ranges::count_if(
      GroupsOf(design), [](const Group& group) { return group.target.has_value(); });
  if (targets <= kMaxGroupTargets) return;
  Fail(Reason::kLimitExceeded,
       "{} groups have a target, which is past the limit of {}. Set targets on coarser columns.",
       Grouped(targets), Grouped(kMaxGroupTargets));
}

void CheckAccuracy(const Design& design) {
  const auto& [sensitivity, specificity] = design.accuracy;
  CheckWithin("sensitivity", sensitivity.share, 0, 1);
  CheckWithin("specificity", specificity.share, 0, 1);
  CheckTests("number of validation samples", sensitivity.samples, 0);
  CheckTests("number of validation samples", specificity.samples, 0);
  if (design.accuracy.IsPerfect()) return;
  if (design.outcomes.size() != 2) {
    Invalid("sensitivity and specificity describe a test with two outcomes. Leave them out.");
  }
  if (!IsInformative(design.accuracy)) {
    Invalid(
        "a test with sensitivity {} and specificity {} is {} better than a guess, so it tells "
        "nothing of prevalence. Check the two figures.",
        Percent(sensitivity.share), Percent(specificity.share),
        design.accuracy.IsUncertain() ? "not surely" : "no");
  }
  if (design.finite_population) {
    Invalid(
        {Remedy::Unset("fpc")},
        "the finite-population correction would make the intervals too narrow, since an imperfect "
        "test errs even in a census. Do without it.");
  }
}

// The rules that tie one feature to another. The categories have passed.
void CheckCombinations(const Design& design) {
  if (HasRelativeTarget(design) && design.outcomes.size() != 2) {
    Invalid("a cv is relative to one prevalence, and there are {} outcomes. Give a margin.",
            design.outcomes.size());
  }
  if (HasEarlierRound(design) && design.bound == Bound::kPaper) {
    Invalid({Remedy::Unset("after"), Remedy::Set("bound", "tuned")},
            "the paper's bound cannot learn from an earlier round. Do without one of the two.");
  }
  if (design.batch_size && *design.batch_size < DearestTest(design)) {
    Invalid("a batch size of {} in money cannot buy a test that costs {}. Raise it.",
            Grouped(*design.batch_size), DearestTest(design));
  }
  if (!design.finite_population) return;
  for (const Category& category : design.categories) {
    if (!category.population)
      Invalid({Remedy::Unset("fpc")},
              "the finite-population correction needs each category's population, not a weight. "
              "Give populations.");
    if (MaximumOf(category) <= *category.population) continue;
    Invalid(
        "in a finite population nobody is tested twice, but the maximum of {} is above its "
        "population. Lower it.",
        Quoted(category.name));
  }
}

}  // namespace

void CheckTarget(const Target& target) {
  if (target.kind == Target::Kind::kTheta) return CheckWithin("theta", target.value, 1e-30, 1e30);
  if (target.kind == Target::Kind::kCv) {
    if (target.value >= 1e-6 && target.value <= 1) return;
    Invalid("the cv is {}. Give one above 0 and up to 100%, such as 20% or 0.2.", target.value);
  }
  if (target.value >= 1 && target.value < 100) {
    Invalid("a margin of {0} is {1}%. If you mean {0}%, write {0}% or {2:g}.", target.value,
            target.value * 100, target.value / 100);
  }
  if (!(target.value >= 1e-9 && target.value < 1)) {
    Invalid("the margin is {}. Give one above 0 and below 100%, such as 3% or 0.03.", target.value);
  }
}

void CheckDesignEffect(double effect) { CheckWithin("design effect", effect, 1, 1000); }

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
  if (category.cost) CheckWithin("cost", *category.cost, 0.001, kMaxTests);
  if (category.visit_cost) CheckWithin("cost of a visit", *category.visit_cost, 0, kMaxTests);
  if (category.design_effect) CheckDesignEffect(*category.design_effect);
  if (!category.earlier.empty() && (category.earlier.size() != design.outcomes.size() ||
                                    std::ranges::min(category.earlier) < 0)) {
    Invalid("the earlier results of {} are not one count for each outcome.", Quoted(category.name));
  }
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
    Invalid({Remedy::Set("bound", "paper")},
            "{} belongs to the paper's bound. Choose that bound, or leave it out.",
            eta ? "eta" : "delta");
  }
  if (eta) CheckWithin("eta", *eta, 1e-50, 1);
  if (delta) CheckWithin("delta", *delta, 1e-50, 1);
  if (design.design_effect) CheckDesignEffect(*design.design_effect);
  CheckAccuracy(design);
  CheckCategories(design);
  CheckGroupTargets(design);
  CheckClusters(design);
  CheckCombinations(design);
  CheckWaves(design);
}

}  // namespace allot
