#include "core/inference/tuned_bound.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/inference/paper_bound.h"

namespace allot {
namespace {

// The shared prior is never weaker than this many results, spread evenly over the outcomes, as in
// Agresti and Coull's "plus four". So a category with no positive yet keeps getting tests.
constexpr double kLeastPrior = 4;

// The bonus with the whole budget left, in posterior standard deviations. Early caution buys
// knowledge that later batches use; after the last batch there is nothing to use it for.
constexpr double kFirstBonus = 2;

// The correlation ρ of two results from one category gives the prior 1/ρ - 1 results. Its range
// runs from the uniform prior on two outcomes to one that a large category can still outweigh.
constexpr double kMostCorrelation = 1.0 / 3;
constexpr double kLeastCorrelation = 1e-4;

// ρ by moments, from Pearson's χ² about the `pooled` shares. One standard error is added, since
// pooling unlike categories costs more than keeping like ones apart.
double Correlation(std::span<const std::span<const Count>> categories,
                   std::span<const double> pooled) {
  double chi_squared = 0;
  double groups = 0;
  double repeats = 0;
  for (const std::span<const Count> counts : categories) {
    const double tested = Sum(counts);
    if (tested == 0) continue;
    ++groups;
    repeats += tested - 1;
    for (std::size_t l = 0; l < pooled.size(); ++l) {
      const double expected = tested * pooled[l];
      if (expected > 0) chi_squared += (counts[l] - expected) * (counts[l] - expected) / expected;
    }
  }
  const double free = std::ranges::count_if(pooled, [](double share) { return share > 0; }) - 1;
  if (groups < 2 || repeats == 0 || free < 1) return kMostCorrelation;
  const double degrees = (groups - 1) * free;
  return std::clamp((chi_squared - degrees + std::sqrt(2 * degrees)) / (free * repeats),
                    kLeastCorrelation, kMostCorrelation);
}

// The mean of c under Dirichlet(prior + counts), plus `bonus` standard deviations. The moments are
// arranged so that a rare outcome keeps its digits among 10⁹ results.
double MeanPlusDeviations(std::span<const double> prior, std::span<const Count> counts,
                          double bonus) {
  double total = 0;
  for (std::size_t l = 0; l < counts.size(); ++l) total += prior[l] + counts[l];
  double unlike = 0;
  double like = 0;
  double cubic = 0;
  for (std::size_t l = 0; l < counts.size(); ++l) {
    const double own = prior[l] + counts[l];
    unlike += own * (total - own);
    like += own * (own + 1);
    cubic += own * (own + 1) * (4 * own + 6);
  }
  const double pairs = total * (total + 1);
  const double spread = std::max(cubic - like * like * (4 * total + 6) / pairs, 0.0);
  return unlike / pairs + bonus * std::sqrt(spread / (pairs * (total + 2) * (total + 3)));
}

struct Fit {
  std::vector<double> shares;
  double tested = 0;
  double strength = 0;  // In results.
};

Fit FitPrior(std::span<const std::span<const Count>> categories, std::size_t outcomes) {
  Fit fit{std::vector<double>(outcomes)};
  for (const std::span<const Count> counts : categories) {
    for (std::size_t l = 0; l < counts.size(); ++l) fit.shares[l] += counts[l];
    fit.tested += Sum(counts);
  }
  for (double& share : fit.shares) share /= std::max(fit.tested, 1.0);
  fit.strength = 1 / Correlation(categories, fit.shares) - 1;
  return fit;
}

}  // namespace

std::vector<double> SharedPrior(std::span<const std::span<const Count>> categories,
                                std::size_t outcomes) {
  Fit fit = FitPrior(categories, outcomes);
  for (double& share : fit.shares) share = std::max(fit.strength * share, kLeastPrior / outcomes);
  return std::move(fit.shares);
}

std::vector<double> PooledPrior(std::span<const std::span<const Count>> categories,
                                std::size_t outcomes) {
  Fit fit = FitPrior(categories, outcomes);
  for (double& share : fit.shares) {
    share = fit.strength * (share * fit.tested + 0.5) / (fit.tested + 0.5 * outcomes);
  }
  return std::move(fit.shares);
}

double TunedBonus(double budget_left) { return kFirstBonus * budget_left; }

double TunedBound(const Prior& stated, std::span<const double> shared,
                  std::span<const Count> counts, double budget_left) {
  const double bonus = TunedBonus(budget_left);
  if (stated.range) {
    // A Beta cut to a range has no handy moments, so take the quantiles that match the bonus.
    return PaperBound(stated, counts, {}, std::erfc(bonus / std::numbers::sqrt2)).variance;
  }
  // Pooling never takes a category's bound below what its own results show: the one
  // category that stands out is the one whose margin would suffer.
  const double bound = stated.alpha.empty() ? std::max(MeanPlusDeviations(shared, counts, bonus),
                                                       ObservedVariance(counts))
                                            : MeanPlusDeviations(stated.alpha, counts, bonus);
  return std::min(bound, 1 - 1.0 / counts.size());
}

}  // namespace allot
