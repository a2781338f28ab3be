#include "core/design/design.h"

#include <algorithm>
#include <cmath>

#include "allot/base/limits.h"
#include "allot/inference/margin.h"
#include "core/base/text.h"

namespace allot {

double Target::Theta() const { return kind == Kind::kTheta ? value : ThetaOfMargin(value); }

double Target::Margin() const { return kind == Kind::kMargin ? value : MarginOfTheta(value); }

double DearestTest(const Design& design) {
  double dearest = 0;
  for (const Category& category : design.categories) {
    dearest = std::max(dearest, CostOfTest(design, category));
  }
  return dearest;
}

bool HasCosts(const Design& design) {
  return !design.categories.empty() && design.categories.front().cost.has_value();
}

bool HasRelativeTarget(const Design& design) {
  const auto relative = [](const std::optional<Target>& target) {
    return target && target->kind == Target::Kind::kCv;
  };
  return relative(design.target) || relative(design.overall_target) ||
         std::ranges::any_of(design.group_targets,
                             [&](const auto& entry) { return relative(entry.second); }) ||
         std::ranges::any_of(design.categories, relative, &Category::target);
}

bool HasEarlierRound(const Design& design) {
  return std::ranges::any_of(design.categories,
                             [](const Category& category) { return !category.earlier.empty(); });
}

bool GuessesByPooling(const Design& design) {
  return design.by.size() > 1 || design.accuracy.IsUncertain() || HasRelativeTarget(design) ||
         HasEarlierRound(design);
}

std::string Amount(bool money, Count amount) {
  return money ? Grouped(amount) + " in money" : Counted(amount, "test");
}

Count UsualBatchSize(const Design& design) {
  if (design.batch_size) return *design.batch_size;
  const Count part =
      design.waves > 0 ? (design.budget + design.waves - 1) / design.waves : design.budget / 10;
  if (!HasCosts(design)) return RoundUpToClusters(design, std::max<Count>(part, 1));
  return std::max<Count>(part, std::ceil(SmallestLine(design) * DearestTest(design)));
}

std::optional<Target> TargetOf(const Category& category, const Design& design) {
  if (category.dropped) return std::nullopt;
  if (category.target) return category.target;
  if (design.target || design.overall_target || !design.group_targets.empty()) return design.target;
  return Target{Target::Kind::kMargin, 0.05};
}

Count MaximumOf(const Category& category) {
  if (category.dropped) return 0;
  if (category.maximum) return *category.maximum;
  return static_cast<Count>(std::min<double>(category.population.value_or(kMaxTests), kMaxTests));
}

std::vector<double> Weights(const Design& design) {
  std::vector<double> weights;
  weights.reserve(design.categories.size());
  double total = 0;
  for (const Category& category : design.categories) {
    weights.push_back(SizeOf(category));
    total += weights.back();
  }
  for (double& weight : weights) weight /= total;
  return weights;
}

}  // namespace allot
