#include "core/batch/bounds.h"

#include <algorithm>
#include <cmath>

#include "core/inference/beta.h"
#include "core/inference/tuned_bound.h"

namespace allot {

BoundFunction::BoundFunction(const Design& design, std::span<const Tally> tallies)
    : design_(design) {
  if (design.bound == Bound::kPaper) {
    miss_probability_ = MissProbability(design, tallies);
    z_ = NormalQuantile(miss_probability_ / 2);
  } else {
    z_ = TunedBonus(prior_.emplace(design, tallies).budget_left());
  }
}

VarianceBound BoundFunction::Of(std::size_t category, std::span<const Count> counts,
                                std::span<const Interval> earlier) const {
  if (prior_) return {prior_->Bound(category, counts)};
  return PaperBound(design_.categories[category].prior, counts, earlier, miss_probability_);
}

double BoundFunction::Approximate(std::size_t category, std::span<const Count> counts) const {
  const Prior& stated = design_.categories[category].prior;
  if (prior_ && !stated.range) return prior_->Bound(category, counts);
  const auto alpha = [&](std::size_t l) {
    return counts[l] + (stated.alpha.empty() ? 1 : stated.alpha[l]);
  };
  double total = 0;
  for (std::size_t l = 0; l < counts.size(); ++l) total += alpha(l);
  const auto upper = [&](std::size_t l) {
    return ApproximateUpperQuantile({alpha(l), total - alpha(l)}, z_);
  };
  const auto lower = [&](std::size_t l) {
    return 1 - ApproximateUpperQuantile({total - alpha(l), alpha(l)}, z_);
  };
  if (counts.size() == 2) {
    const Interval range = stated.range.value_or(Interval());
    const double share =
        std::clamp(std::max(std::min(0.5, upper(0)), lower(0)), range.lower, range.upper);
    return 2 * share * (1 - share);
  }
  std::vector<Interval> intervals(counts.size());
  for (std::size_t l = 0; l < counts.size(); ++l) intervals[l] = {lower(l), upper(l)};
  return LargestVariance(intervals);
}

double MissProbability(const Design& design, std::span<const Tally> tallies) {
  Count tested = 0;
  for (const Tally& tally : tallies) tested += tally.Tested();
  const auto cheapest = std::ranges::min_element(design.categories, {}, &Category::cost);
  const Count most_tests = std::ceil(design.budget / cheapest->cost.value_or(1));
  return MissProbability(design.confidence, most_tests, tallies.size() * design.outcomes.size(),
                         tested);
}

std::vector<VarianceBound> BoundVariances(const Design& design, std::span<const Tally> tallies) {
  const BoundFunction rule(design, tallies);
  std::vector<VarianceBound> bounds;
  bounds.reserve(tallies.size());
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    bounds.push_back(rule.Of(k, tallies[k].counts, tallies[k].intervals));
  }
  return bounds;
}

std::vector<double> VariancesOf(std::span<const VarianceBound> bounds) {
  std::vector<double> variances(bounds.size());
  std::ranges::transform(bounds, variances.begin(), &VarianceBound::variance);
  return variances;
}

}  // namespace allot
