#include "core/inference/power_prior.h"

#include <algorithm>
#include <numeric>

#include "core/inference/tuned_bound.h"

namespace allot {
namespace {

using Rounds = std::span<const std::span<const Count>>;

// However well the rounds agree, a share p is taken to drift with a variance of this times
// p²(1-p)², which is by about a third of itself.
constexpr double kLeastDrift = 0.1;

// Chance in the old results errs the same way in every batch, and the worst category bears it. At
// full weight, an unlike round cost up to 12% in simulation, and at this weight up to 8%.
constexpr double kTrust = 0.4;

// Each category's earlier shares, scaled by how the outcomes have risen or fallen overall.
std::vector<std::vector<double>> MovedShares(Rounds earlier, Rounds present, std::size_t outcomes) {
  constexpr double kInertia = 4;  // In results: the first few must not swing the level.
  std::vector<double> found(outcomes, kInertia);
  std::vector<double> expected(outcomes, kInertia);
  for (std::size_t k = 0; k < earlier.size(); ++k) {
    const double before = Sum(earlier[k]);
    const double now = Sum(present[k]);
    for (std::size_t l = 0; before > 0 && l < outcomes; ++l) {
      found[l] += present[k][l];
      expected[l] += now * earlier[k][l] / before;
    }
  }
  std::vector<std::vector<double>> shares(earlier.size(), std::vector<double>(outcomes));
  for (std::size_t k = 0; k < earlier.size(); ++k) {
    if (Sum(earlier[k]) == 0) continue;
    for (std::size_t l = 0; l < outcomes; ++l)
      shares[k][l] = earlier[k][l] * found[l] / expected[l];
    const double total = std::accumulate(shares[k].begin(), shares[k].end(), 0.0);
    for (double& share : shares[k]) share /= total;
  }
  return shares;
}

// The variance of a share's drift over p(1-p), by moments from the χ² between the rounds.
double Drift(Rounds earlier, Rounds present, std::span<const std::vector<double>> moved,
             std::size_t outcomes) {
  double excess = 0;
  double sizes = 0;
  for (std::size_t k = 0; k < earlier.size(); ++k) {
    const double before = Sum(earlier[k]);
    const double now = Sum(present[k]);
    if (before == 0 || now == 0) continue;
    const double size = before * now / (before + now);
    double free = -1;
    for (std::size_t l = 0; l < outcomes; ++l) {
      const double both = (before * moved[k][l] + present[k][l]) / (before + now);
      if (both == 0) continue;
      const double gap = present[k][l] / now - moved[k][l];
      excess += size * gap * gap / both;
      ++free;
    }
    excess -= free;
    sizes += free * size;
  }
  const std::vector<double> pooled = PooledPrior(earlier, outcomes);
  const double total = std::accumulate(pooled.begin(), pooled.end(), 0.0);
  double variance = 0;
  for (const double part : pooled) variance += part / total * (1 - part / total);
  return std::max(sizes > 0 ? excess / sizes : 0, kLeastDrift * variance / 2);
}

}  // namespace

std::vector<std::vector<double>> PowerPrior(Rounds earlier, Rounds present, std::size_t outcomes) {
  std::vector<std::vector<double>> discounted = MovedShares(earlier, present, outcomes);
  const double drift = Drift(earlier, present, discounted, outcomes);
  for (std::size_t k = 0; k < discounted.size(); ++k) {
    // Sampling error and drift add, so T old results tell as much as 1/(1/T + drift) new ones.
    const double tested = Sum(earlier[k]);
    for (double& share : discounted[k]) share *= kTrust * tested / (1 + tested * drift);
  }
  return discounted;
}

}  // namespace allot
