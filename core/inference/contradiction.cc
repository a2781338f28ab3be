#include "core/inference/contradiction.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace allot {

bool Contradicts(std::span<const Count> counts, const Prior& prior) {
  const double tested = Sum(counts);
  if (tested == 0) return false;
  // `prior_variance` is the prior's own variance over p(1-p). One result of slack allows for rare
  // outcomes.
  const auto far = [&](Count count, double share, double prior_variance) {
    return std::abs(count / tested - share) >
           1 / tested + 3 * std::sqrt(share * (1 - share) * (1 / tested + prior_variance));
  };
  if (prior.range) {
    return far(counts[0], std::clamp(counts[0] / tested, prior.range->lower, prior.range->upper),
               0);
  }
  const double total = std::accumulate(prior.alpha.begin(), prior.alpha.end(), 0.0);
  for (std::size_t l = 0; l < prior.alpha.size(); ++l) {
    if (far(counts[l], prior.alpha[l] / total, 1 / (total + 1))) return true;
  }
  return false;
}

}  // namespace allot
