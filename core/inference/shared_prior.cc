#include "core/inference/shared_prior.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace allot {
namespace {

double TotalOf(const PerOutcome& counts) { return std::reduce(counts.begin(), counts.end()); }

// The correlation ρ of two results from one category, by moments from Pearson's χ². One standard
// error of χ² is added, since pooling unlike categories costs more than keeping like ones apart.
double IntraclassCorrelation(std::span<const PerOutcome> categories, const PerOutcome& pooled) {
  constexpr double kLeast = 1e-4;
  constexpr double kMost = 1.0 / 3;
  const double all = TotalOf(pooled);
  double chi_squared = 0;
  double tested_categories = 0;
  double squares = 0;
  for (const PerOutcome& counts : categories) {
    const double tested = TotalOf(counts);
    if (tested == 0) continue;
    ++tested_categories;
    squares += tested * tested;
    for (std::size_t l = 0; l < pooled.size(); ++l) {
      const double expected = tested * pooled[l] / all;
      if (expected > 0) chi_squared += (counts[l] - expected) * (counts[l] - expected) / expected;
    }
  }
  const double information = all - squares / all - (tested_categories - 1);
  if (tested_categories < 2 || information < 1e-9) return kMost;

  // Where all the results are alike, χ² tells nothing, and is taken at its mean.
  const double shown = std::ranges::count_if(pooled, [](double count) { return count > 0; });
  const double free = std::max(shown - 1, 1.0);
  const double degrees = (tested_categories - 1) * free;
  const double excess = shown > 1 ? chi_squared - degrees : 0;
  return std::clamp((excess + std::sqrt(2 * degrees)) / (free * information), kLeast, kMost);
}

}  // namespace

PerOutcome SharedFit::Alpha() const {
  PerOutcome alpha(mean.size());
  for (std::size_t l = 0; l < alpha.size(); ++l) alpha[l] = std::max(strength * mean[l], 0.5);
  return alpha;
}

SharedFit FitSharedPrior(std::span<const PerOutcome> categories, std::size_t outcomes) {
  PerOutcome pooled(outcomes);
  for (const PerOutcome& counts : categories) {
    std::ranges::transform(pooled, counts, pooled.begin(), std::plus());
  }
  if (TotalOf(pooled) == 0) return {PerOutcome(outcomes, 1.0 / outcomes)};

  const double correlation = IntraclassCorrelation(categories, pooled);
  SharedFit fit{PerOutcome(outcomes)};
  for (const PerOutcome& counts : categories) {
    const double tested = TotalOf(counts);
    const double worth = 1 / (1 + (tested - 1) * correlation);  // Of each of its results.
    fit.size += worth * tested;
    for (std::size_t l = 0; l < outcomes; ++l) fit.mean[l] += worth * counts[l];
  }
  for (double& share : fit.mean) share /= fit.size;
  fit.strength = 1 / (correlation / (1 - correlation) + 1 / fit.size);
  return fit;
}

}  // namespace allot
