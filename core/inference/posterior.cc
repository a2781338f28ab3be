#include "core/inference/posterior.h"

#include <algorithm>
#include <numeric>

#include "core/inference/beta.h"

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

// The quantiles, cut to `within`. One that is sure to be cut off is never computed.
Interval Quantiles(Beta beta, double tail, Interval within) {
  if (!SurelyMoreBelow(beta, within.lower, tail)) {
    within.lower = std::max(within.lower, LowerQuantile(beta, tail));
  }
  if (!SurelyMoreBelow({beta.b, beta.a}, 1 - within.upper, tail)) {
    within.upper = std::min(within.upper, UpperQuantile(beta, tail));
  }
  return within;
}

Interval Common(Interval one, Interval other) {
  return {std::max(one.lower, other.lower), std::min(one.upper, other.upper)};
}

}  // namespace

std::vector<Interval> CredibleIntervals(const Prior& prior, std::span<const Count> counts,
                                        double tail, std::span<const Interval> within) {
  const std::vector<double> alpha = Parameters(prior, counts, 1);
  std::vector<Interval> intervals(within.begin(), within.end());
  intervals.resize(alpha.size());
  if (alpha.size() == 2) {
    // One inversion serves both outcomes. The rarer has the digits that matter.
    const std::size_t own = prior.range || alpha[0] <= alpha[1] ? 0 : 1;
    const Beta beta{alpha[own], alpha[1 - own]};
    intervals[own] = prior.range
                         ? Common(TruncatedQuantiles(beta, *prior.range, tail), intervals[own])
                         : Quantiles(beta, tail, intervals[own]);
    intervals[1 - own] = Common(Complement(intervals[own]), intervals[1 - own]);
    return intervals;
  }
  const double total = std::accumulate(alpha.begin(), alpha.end(), 0.0);
  for (std::size_t l = 0; l < alpha.size(); ++l) {
    intervals[l] = Quantiles({alpha[l], total - alpha[l]}, tail, intervals[l]);
  }
  return intervals;
}

double ObservedVariance(std::span<const Count> counts) {
  const double tested = Sum(counts);
  double unlike = 0;
  for (const Count count : counts) unlike += count * (tested - count);
  return tested > 0 ? unlike / (tested * tested) : 0;
}

std::vector<double> ExpectedShares(const Prior& prior, std::span<const Count> counts) {
  std::vector<double> shares = Parameters(prior, counts, 0.5);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= total;
  if (!prior.range) return shares;
  const double first = std::clamp(shares[0], prior.range->lower, prior.range->upper);
  return {first, 1 - first};
}

double VarianceOfShares(std::span<const double> shares) {
  // Summed by pairs, since a share near 1 has lost the digits of 1 - p.
  double before = 0;
  double variance = 0;
  for (const double share : shares) {
    variance += 2 * share * before;
    before += share;
  }
  return variance;
}

}  // namespace allot
