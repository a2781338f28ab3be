// The standard fixes what its engines give but not what its distributions do, so these are Boost's.
#include "core/simulation/lab.h"

#include <boost/random/binomial_distribution.hpp>
#include <boost/random/uniform_01.hpp>

#include <cmath>

#include "core/design/clusters.h"

namespace allot {

using Binomial = boost::random::binomial_distribution<Count>;

Lab::Lab(const Scenario& scenario, std::uint64_t seed, std::uint64_t run)
    : scenario_(scenario),
      model_(VarianceModelOf(scenario.design)),
      engine_(std::mt19937_64(seed)() + run),
      last_(scenario.shares.size()) {}

std::vector<Count> Lab::Sample(std::vector<Count> tests) {
  for (Count& count : tests) {
    if (count > 0 && scenario_.response < 1) count = Binomial(count, scenario_.response)(engine_);
  }
  return tests;
}

void Lab::Return(std::size_t category, Count tests, double time, Tally& tally) {
  std::vector<double> moved;
  if (!scenario_.trends.empty()) moved = SharesAt(scenario_, category, time);
  const std::span<const double> shares = moved.empty() ? scenario_.shares[category] : moved;
  tally.pending -= tests;
  if (model_->Of(category) == CategoryVariance()) return DrawAtOnce(shares, tests, tally);
  for (Count i = 0; i < tests; ++i) {
    last_[category] = DrawOne(category, shares, tally);
    ++tally.counts[*last_[category]];
  }
}

// Pólya's urn: each result makes its outcome likelier in its cluster. That is as if every cluster
// had shares of its own, from a Dirichlet distribution with the category's mean.
void Lab::ReturnClusters(std::size_t category, Count tests, Count clusters, int wave, double time,
                         Tally& tally) {
  const std::vector<double> shares = SharesAt(scenario_, category, time);
  const double correlation =
      CorrelationOf(model_->Of(category).design_effect, scenario_.design.cluster_size);
  boost::random::uniform_01<double> uniform;
  tally.pending -= tests;
  for (; tests > 0; --clusters) {
    const Count size = (tests + clusters - 1) / clusters;
    ClusterVisit visit{std::max(wave, 1), size, std::vector<WeightedSums>(shares.size()),
                       wave > 0 ? size : 0};
    for (Count i = 0; i < size; ++i) {
      const double own = i > 0 ? correlation / (1 + (i - 1) * correlation) : 0;
      double drawn = uniform(engine_);
      std::size_t l = 0;
      for (; l + 1 < shares.size(); ++l) {
        drawn -= (1 - own * i) * shares[l] + own * visit.results[l].count;
        if (drawn < 0) break;
      }
      visit.results[l] += WeightedSums::Of(1, 0);
      ++tally.counts[l];
    }
    tally.clusters[std::to_string(++clusters_)].visits.push_back(std::move(visit));
    tally.unfilled += scenario_.design.cluster_size - size;
    tests -= size;
  }
}

Accuracy Lab::Validate() {
  const auto found = [&](const Rate& rate) {
    if (rate.samples == 0) return rate;
    return Rate{static_cast<double>(Binomial(rate.samples, rate.share)(engine_)) / rate.samples,
                rate.samples};
  };
  const Accuracy& truth = scenario_.design.accuracy;
  for (;;) {  // A study would refuse a test that its validation shows to be useless.
    const Accuracy accuracy{found(truth.sensitivity), found(truth.specificity)};
    if (IsInformative(accuracy)) return accuracy;
  }
}

void Lab::DrawAtOnce(std::span<const double> shares, Count tests, Tally& tally) {
  double rest = 1;
  for (std::size_t l = 0; tests > 0; ++l) {
    const bool last = l + 1 == shares.size() || shares[l] >= rest;
    const Count count = last ? tests : Binomial(tests, shares[l] / rest)(engine_);
    tally.counts[l] += count;
    tests -= count;
    rest -= shares[l];
  }
}

// A result repeats the one before with probability r, which makes a design effect of (1+r)/(1-r).
// In a finite population, it is drawn from those not yet tested.
std::size_t Lab::DrawOne(std::size_t category, std::span<const double> shares, const Tally& tally) {
  const CategoryVariance variance = model_->Of(category);
  const auto left = [&](std::size_t l) {
    if (std::isinf(variance.population)) return shares[l];
    return std::round(shares[l] * std::floor(variance.population)) - tally.counts[l];
  };
  boost::random::uniform_01<double> uniform;
  const double effect = variance.design_effect;
  const std::optional<std::size_t> last = last_[category];
  if (last && left(*last) > 0 && uniform(engine_) < (effect - 1) / (effect + 1)) return *last;
  double all = 0;
  for (std::size_t l = 0; l < shares.size(); ++l) all += left(l);
  double drawn = uniform(engine_) * all;
  std::size_t l = 0;
  for (; l + 1 < shares.size() && drawn >= left(l); ++l) drawn -= left(l);
  return l;
}

}  // namespace allot
