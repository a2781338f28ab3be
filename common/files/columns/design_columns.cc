#include "common/files/columns/design_columns.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/text.h"

namespace allot::reading {

DesignColumns::DesignColumns(NumberColumns& numbers, const std::vector<std::string>& outcomes)
    : numbers_(numbers),
      population_(numbers.Find("population")),
      weight_(numbers.Find("weight")),
      margin_(numbers.Find("margin")),
      theta_(numbers.Find("theta")),
      capacity_(numbers.Find("capacity")),
      minimum_(numbers.Find("minimum")),
      maximum_(numbers.Find("maximum")),
      cv_(numbers.Find("cv")),
      cost_(numbers.Find("cost")),
      visit_cost_(numbers.Find("visit_cost")),
      deff_(numbers.Find("deff")),
      variance_(numbers.Find("variance")),
      prevalence_(numbers.Find("prevalence")) {
  for (const std::string& outcome : outcomes) {
    priors_.push_back(numbers.Find("prior_" + outcome));
    prevalences_.push_back(numbers.Find("prevalence_" + outcome));
  }
  // With outcomes called low and high, these names are already taken.
  if (std::ranges::count(outcomes, "low") + std::ranges::count(outcomes, "high") == 0) {
    prior_low_ = numbers.Find("prior_low");
    prior_high_ = numbers.Find("prior_high");
  }
  if (outcomes.size() == 2 && !prevalences_[0]) prevalences_[0] = std::exchange(prevalence_, {});
}

std::vector<std::string> DesignColumns::RolesFor(const std::vector<std::string>& outcomes) {
  std::vector<std::string> roles = {"population", "weight",     "margin",    "theta",
                                    "capacity",   "minimum",    "maximum",   "prior_low",
                                    "prior_high", "prevalence", "variance",  "cv",
                                    "cost",       "deff",       "visit_cost"};
  for (const std::string& outcome : outcomes) {
    roles.insert(roles.end(), {"prior_" + outcome, "prevalence_" + outcome});
  }
  return roles;
}

double DesignColumns::Size(const Row& row) {
  return numbers_.Figure(row, numbers_.IsEmpty(row, population_) ? weight_ : population_);
}

void DesignColumns::Overlay(const Row& row, Category& category) {
  const auto population = numbers_.People(row, population_);
  const auto weight = numbers_.Number(row, weight_);
  if (population && weight) {
    Invalid({NameColumn("weight", "none"), NameColumn("population", "none")},
            "there is a population and a weight. Leave one out.");
  }
  if (weight && row.IsShared(weight_.value_or(0)))
    Invalid("one weight stands for several rows or groups. Give each its own.");
  if (population || weight) {
    category.population = population;
    category.weight = weight;
  }
  if (margin_ || theta_ || cv_) category.target = numbers_.Margin(row, margin_);
  if (const auto theta = numbers_.Number(row, theta_)) {
    if (category.target) Invalid("there is a margin and a theta. Keep one.");
    category.target = Target{Target::Kind::kTheta, *theta};
  }
  if (const auto cv = numbers_.Number(row, cv_)) {
    if (category.target) Invalid("there is a cv and another target. Keep one.");
    category.target = Target{Target::Kind::kCv, *cv};
  }
  if (cost_) category.cost = numbers_.Money(row, cost_);
  if (cost_ && !category.cost) {
    Invalid({NameColumn("cost", "none")},
            "there is no cost. Give one for every category, or leave the column out.");
  }
  if (visit_cost_) category.visit_cost = numbers_.Money(row, visit_cost_);
  if (deff_) category.design_effect = numbers_.Number(row, deff_);
  if (capacity_) category.capacity = numbers_.Tests(row, capacity_);
  if (minimum_) category.minimum = numbers_.Tests(row, minimum_);
  if (maximum_) category.maximum = numbers_.Tests(row, maximum_);
  if (prior_low_ || prior_high_ || std::ranges::any_of(priors_, &Column::has_value)) {
    category.prior = ReadPrior(row);
  }
}

Assumed DesignColumns::ReadAssumed(const Row& row) {
  const auto variance = numbers_.Number(row, variance_);
  if (variance && (*variance < 0 || *variance > 1e30)) {
    Invalid("the variance is {}. Give a number from 0 to 1e30.", *variance);
  }
  return {.variance = variance, .shares = ReadShares(row)};
}

void DesignColumns::AddTo(const Row& row, Category& category, Assumed& assumed,
                          const Remedy& pick) {
  Category part = category;
  if (has_size()) part.population = part.weight = std::nullopt;
  Overlay(row, part);
  const Assumed its = ReadAssumed(row);
  const double before = SizeOf(category);
  const double size = SizeOf(part);
  if (size < 0) Invalid("the population or weight is {}. Give 0 or more.", size);
  Category sum = category;
  const auto add = [](Column column, auto& total, auto& more) {
    if (column && total && more) more = total = *total + *more;
  };
  add(population_, sum.population, part.population);
  add(weight_, sum.weight, part.weight);
  add(capacity_, sum.capacity, part.capacity);
  add(minimum_, sum.minimum, part.minimum);
  add(maximum_, sum.maximum, part.maximum);
  if (sum.population != part.population || sum.weight != part.weight) {
    Invalid({pick},
            "some rows of {} have no population or weight, so they cannot be added up. Fill them "
            "in, or pick some rows.",
            Quoted(sum.name));
  }
  if (sum != part || its.variance != assumed.variance ||
      its.shares.size() != assumed.shares.size()) {
    Invalid(
        {pick},
        "the rows of {} differ in a target, cost, prior or variance, or only some have a limit or "
        "a prevalence. Make them alike, leave that column out, or pick some rows.",
        Quoted(sum.name));
  }
  for (std::size_t outcome = 0; outcome < its.shares.size() && size > 0; ++outcome) {
    assumed.shares[outcome] =
        (before * assumed.shares[outcome] + size * its.shares[outcome]) / (before + size);
  }
  category = std::move(sum);
}

Prior DesignColumns::ReadPrior(const Row& row) {
  Prior prior;
  for (std::size_t outcome = 0; outcome < priors_.size(); ++outcome) {
    if (const auto alpha = numbers_.Number(row, priors_[outcome])) {
      prior.alpha.resize(priors_.size(), 1);
      prior.alpha[outcome] = *alpha;
    }
  }
  const auto low = numbers_.Number(row, prior_low_);
  const auto high = numbers_.Number(row, prior_high_);
  if (low || high) prior.range = Interval{low.value_or(0), high.value_or(1)};
  return prior;
}

// One outcome may be left out, and takes what remains.
std::vector<double> DesignColumns::ReadShares(const Row& row) {
  if (prevalences_.size() > 2 && numbers_.Number(row, prevalence_)) {
    Invalid(
        "one prevalence cannot describe {} outcomes. Give a column prevalence_OUTCOME for each.",
        prevalences_.size());
  }
  std::vector<double> shares;
  std::vector<std::size_t> unknown;
  double total = 0;
  for (const Column& column : prevalences_) {
    const auto share = numbers_.Number(row, column);
    if (share && (*share < 0 || *share > 1)) {
      Invalid("the prevalence is {}. Give one from 0 to 1, such as 0.03 or 3%.", *share);
    }
    if (!share) unknown.push_back(shares.size());
    total += shares.emplace_back(share.value_or(0));
  }
  if (unknown.size() == shares.size()) return {};
  if (unknown.size() > 1) Invalid("{} outcomes have no prevalence. Fill them in.", unknown.size());
  if (unknown.size() == 1 && total <= 1) {
    shares[unknown[0]] = 1 - total;
    return shares;
  }
  constexpr double kRounding = 0.0201;  // Four shares, each rounded to a whole percent.
  if (std::abs(total - 1) > kRounding)
    Invalid("the prevalences add up to {:g}. Make that 1.", total);
  for (double& share : shares) share /= total;
  return shares;
}

}  // namespace allot::reading
