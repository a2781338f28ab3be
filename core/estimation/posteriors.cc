#include "core/estimation/posteriors.h"

#include <boost/random/gamma_distribution.hpp>

#include <algorithm>
#include <numeric>

#include "core/design/variance.h"
#include "core/estimation/cluster_strata.h"
#include "core/inference/beta.h"
#include "core/inference/contradiction.h"
#include "core/inference/power_prior.h"

namespace allot {
namespace {

double SumOf(const PerOutcome& values) { return std::reduce(values.begin(), values.end()); }

void Normalise(PerOutcome& values) {
  const double total = SumOf(values);
  for (double& value : values) value /= total;
}

void AddTo(PerOutcome& sums, const PerOutcome& more) {
  std::ranges::transform(sums, more, sums.begin(), std::plus());
}

// Each category's results over its design effect. A dropped category has none.
std::vector<PerOutcome> EffectiveResults(const Design& design, std::span<const Tally> tallies) {
  const auto model = VarianceModelOf(design, tallies);
  std::optional<ClusterStrata> clusters;
  if (design.cluster_size > 0) clusters.emplace(design, tallies);
  std::vector<PerOutcome> results(tallies.size(), PerOutcome(design.outcomes.size()));
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    if (design.categories[k].dropped) continue;
    const double effect = model->Of(k).design_effect;
    std::ranges::transform(tallies[k].counts, results[k].begin(),
                           [&](Count count) { return count / effect; });
    for (std::size_t l = 0; clusters && l < results[k].size(); ++l) {
      results[k][l] = clusters->Of(k, l).count / (effect * clusters->KishEffect(k));
    }
  }
  return results;
}

// The shares of the first outcome that the test can show, and that a stated prior allows.
Interval PossibleShares(const Design& design, const Prior& prior) {
  const Interval shown{design.accuracy.Apparent(0), design.accuracy.Apparent(1)};
  if (!prior.range) return shown;
  const Interval both{std::max(shown.lower, prior.range->lower),
                      std::min(shown.upper, prior.range->upper)};
  return both.lower < both.upper ? both : shown;
}

std::vector<PosteriorShare> Summarise(const Design& design, const Prior& prior,
                                      const PerOutcome& alpha) {
  constexpr double kTail = 0.025;
  if (alpha.size() == 2) {
    const Beta beta{alpha[0], alpha[1]};
    const Interval range = PossibleShares(design, prior);
    const Interval shown = CentralInterval(beta, range, kTail);
    const auto truth = [&](double share) {
      return std::clamp(design.accuracy.True(share), 0.0, 1.0);
    };
    const double mean = truth(TruncatedMean(beta, range));
    return {{alpha[0], mean, {truth(shown.lower), truth(shown.upper)}},
            {alpha[1], 1 - mean, {1 - truth(shown.upper), 1 - truth(shown.lower)}}};
  }
  const double total = SumOf(alpha);
  std::vector<PosteriorShare> shares;
  shares.reserve(alpha.size());
  for (const double own : alpha) {
    shares.push_back({own, own / total, CentralInterval({own, total - own}, {}, kTail)});
  }
  return shares;
}

}  // namespace

// The standard fixes what its engines give but not what
// its distributions do, so this one is Boost's.
void DrawDirichlet(std::mt19937_64& engine, PerOutcome& alpha) {
  constexpr double kLeast = 1e-30;  // A small parameter can give a draw that underflows.
  for (double& part : alpha) {
    part = std::max(boost::random::gamma_distribution<double>(part)(engine), kLeast);
  }
  Normalise(alpha);
}

std::vector<std::vector<PosteriorShare>> PosteriorsOf(const Design& design,
                                                      std::span<const Tally> tallies) {
  const std::vector<PerOutcome> results = EffectiveResults(design, tallies);
  const PerOutcome uniform(design.outcomes.size(), 1);
  const SharedFit fit = FitSharedPrior(results, uniform.size());
  const PerOutcome usual = design.bound == Bound::kPaper ? uniform : fit.Alpha();

  std::vector<std::vector<PosteriorShare>> posteriors(tallies.size());
  for (const std::size_t k : WholePopulation(design)) {
    const Prior& prior = design.categories[k].prior;
    PerOutcome alpha = prior.alpha;
    if (alpha.empty()) alpha = prior.range ? uniform : usual;
    AddTo(alpha, results[k]);
    posteriors[k] = Summarise(design, prior, alpha);
  }
  return posteriors;
}

template <typename Shares>
RateModel::Levels RateModel::LevelsFrom(Shares shares) const {
  Levels levels{fit_.mean, group_alphas_};
  for (double& part : levels.overall) part = fit_.size * part + 0.5;
  shares(levels.overall);

  // Each group's level is taken over the mean level of its column, so that the columns multiply.
  for (std::size_t first = 0, end = 0; first < groups_.size(); first = end) {
    PerOutcome column(levels.overall.size());
    for (; end < groups_.size() && groups_[end].column == groups_[first].column; ++end) {
      shares(levels.group_ratios[end]);
      AddTo(column, levels.group_ratios[end]);
    }
    Normalise(column);
    for (std::size_t g = first; g < end; ++g) {
      PerOutcome& ratios = levels.group_ratios[g];
      std::ranges::transform(ratios, column, ratios.begin(), std::divides());
    }
  }
  return levels;
}

RateModel::RateModel(const Design& design, std::span<const Tally> tallies,
                     std::span<const Group> groups)
    : design_(design), groups_(groups), results_(EffectiveResults(design, tallies)) {
  const std::size_t outcomes = design.outcomes.size();
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const Prior& prior = design.categories[k].prior;
    stated_.push_back(prior != Prior() && !Contradicts(tallies[k].counts, prior));
  }
  if (HasEarlierRound(design)) {
    std::vector<std::span<const Count>> earlier;
    std::vector<std::span<const Count>> present;
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      earlier.emplace_back(design.categories[k].earlier);
      present.emplace_back(tallies[k].counts);
    }
    const std::vector<PerOutcome> discounted = PowerPrior(earlier, present, outcomes);
    for (std::size_t k = 0; k < tallies.size(); ++k) AddTo(results_[k], discounted[k]);
  }
  fit_ = FitSharedPrior(results_, outcomes);

  // The groups of one column share a prior, as the categories do.
  if (!groups.empty()) groups_of_.resize(tallies.size());
  group_alphas_.assign(groups.size(), PerOutcome(outcomes));
  for (std::size_t first = 0, end = 0; first < groups.size(); first = end) {
    for (; end < groups.size() && groups[end].column == groups[first].column; ++end) {
      for (const std::size_t k : groups[end].members) {
        AddTo(group_alphas_[end], results_[k]);
        groups_of_[k].push_back(end);
      }
    }
    const std::span<PerOutcome> column = std::span(group_alphas_).subspan(first, end - first);
    const SharedFit fit = FitSharedPrior(column, outcomes);
    for (PerOutcome& alpha : column) AddTo(alpha, fit.Alpha());
  }
  mean_levels_ = LevelsFrom(Normalise);
}

RateModel::Guess RateModel::GuessOf(std::size_t category) const {
  Guess guess{};
  Parameters(category, mean_levels_, guess.shares);
  guess.strength = SumOf(guess.shares);
  Normalise(guess.shares);
  KeepWithinRange(category, guess.shares);
  return guess;
}

void RateModel::Draw(std::mt19937_64& engine, Rates& rates) const {
  const Levels levels = LevelsFrom([&](PerOutcome& alpha) { DrawDirichlet(engine, alpha); });
  rates.resize(results_.size());
  for (std::size_t k = 0; k < rates.size(); ++k) {
    Parameters(k, levels, rates[k]);
    DrawDirichlet(engine, rates[k]);
    KeepWithinRange(k, rates[k]);
  }
}

void RateModel::Parameters(std::size_t category, const Levels& levels, PerOutcome& alpha) const {
  if (stated_[category]) {
    alpha = design_.categories[category].prior.alpha;
    alpha.resize(levels.overall.size(), 1);
  } else {
    alpha = levels.overall;
    if (!groups_.empty()) {
      for (const std::size_t g : groups_of_[category]) {
        std::ranges::transform(alpha, levels.group_ratios[g], alpha.begin(), std::multiplies());
      }
      Normalise(alpha);
    }
    // Half a result each would outweigh the data of the many small cells that make up a group.
    const double least = groups_.empty() ? 0.5 : 0.05;
    for (double& part : alpha) part = std::max(fit_.strength * part, least);
  }
  AddTo(alpha, results_[category]);
}

void RateModel::KeepWithinRange(std::size_t category, PerOutcome& shares) const {
  if (shares.size() != 2) return;
  const Interval range =
      PossibleShares(design_, stated_[category] ? design_.categories[category].prior : Prior());
  const double first = std::clamp(shares[0], range.lower, range.upper);
  if (first != shares[0]) shares = {first, 1 - first};
}

}  // namespace allot
