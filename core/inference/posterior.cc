#include "allot/inference/posterior.h"

#include <algorithm>
#include <numeric>

#include "allot/inference/beta.h"

namespace allot {
namespace {

// The posterior's Dirichlet parameters, with `fallback` for each outcome's where none is stated.
std::vector<double> Parameters(const Prior& prior, std::span<const Count> counts, double fallback) {
  std::vector<double> alpha = prior.alpha;
  alpha.resize(counts.size(), fallback);
  for (std::size_t l = 0; l < counts.size(); ++l) alpha[l] += counts[l];
  return alpha;
}

Interval Complement(Interval interval) { return {1 - interval.upper, 1 - interval.lower}; }

Interval Quantiles(Beta beta, double tail) {
  return {LowerQuantile(beta, tail), UpperQuantile(beta, tail)};
}

}  // namespace

std::vector<Interval> CredibleIntervals(const Prior& prior, std::span<const Count> counts,
                                        double tail) {
  const std::vector<double> alpha = Parameters(prior, counts, 1);
  if (prior.range) {
    const Interval first = TruncatedQuantiles({alpha[0], alpha[1]}, *prior.range, tail);
    return {first, Complement(first)};
  }
  if (alpha.size() == 2) {
    // One inversion serves both outcomes. The rarer has the digits that matter.
    const Interval rarer =
        Quantiles({std::min(alpha[0], alpha[1]), std::max(alpha[0], alpha[1])}, tail);
    if (alpha[0] <= alpha[1]) return {rarer, Complement(rarer)};
    return {Complement(rarer), rarer};
  }
  const double total = std::accumulate(alpha.begin(), alpha.end(), 0.0);
  std::vector<Interval> intervals;
  intervals.reserve(alpha.size());
  for (const double own : alpha) intervals.push_back(Quantiles({own, total - own}, tail));
  return intervals;
}

double ExpectedVariance(const Prior& prior, std::span<const Count> counts) {
  const std::vector<double> alpha = Parameters(prior, counts, 0.5);
  const double total = std::accumulate(alpha.begin(), alpha.end(), 0.0);
  if (prior.range) {
    const double share = std::clamp(alpha[0] / total, prior.range->lower, prior.range->upper);
    return 2 * share * (1 - share);
  }
  double variance = 0;
  for (const double own : alpha) variance += own / total * ((total - own) / total);
  return variance;
}

}  // namespace allot
