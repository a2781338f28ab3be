#include "core/batch/bounds.h"

#include <algorithm>
#include <cmath>

namespace allot {

BoundFunction::BoundFunction(const Design& design, std::span<const Tally> tallies)
    : design_(design) {
  if (design.bound == Bound::kPaper) {
    miss_probability_ = MissProbability(design, tallies);
  } else {
    prior_.emplace(design, tallies);
  }
}

VarianceBound BoundFunction::Of(std::size_t category, std::span<const Count> counts,
                                std::span<const Interval> earlier) const {
  if (prior_) return {prior_->Bound(category, counts)};
  return PaperBound(design_.categories[category].prior, counts, earlier, miss_probability_);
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
