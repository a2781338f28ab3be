#include "core/estimation/wave_replay.h"

#include <boost/random/gamma_distribution.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/batch/clusters_rule.h"
#include "core/batch/wave_plan.h"
#include "core/design/waves.h"

namespace allot {
namespace {

// A variance that is measured with so many degrees of freedom, over the true one.
double MeasuredOverTrue(double freedom, std::mt19937_64& engine) {
  return boost::random::gamma_distribution<double>(freedom / 2, 2 / freedom)(engine);
}

}  // namespace

void WaveReplay::Sums::Add(std::span<const Count> results, double count, bool flexible) {
  const double size = Sum(results);
  if (size == 0) return;
  count = std::min(count, size);
  waves += count;
  tested += size;
  inverses += count * count / size;
  if (flexible) flexible_inverses += count * count / size;
  for (std::size_t l = 0; l < shares.size(); ++l) shares[l] += count * results[l] / size;
}

WaveReplay::WaveReplay(const Design& design, std::span<const Tally> start)
    : design_(design),
      start_(start),
      variances_(VarianceModelOf(design)),
      settled_(start.size(), {.shares = PerOutcome(design.outcomes.size())}) {
  if (design.cluster_size > 0) clusters_.emplace(design, start);
  const int opened = WavesOpened(start);
  for (std::size_t k = 0; k < start.size(); ++k) {
    const Tally& tally = start[k];
    const Category& category = design.categories[k];
    without_waves_.push_back(
        {.counts = tally.counts, .voids = tally.voids, .unfilled = tally.unfilled});
    if (opened == 0) continue;
    for (int t = 0; t + 1 < opened; ++t) {
      if (tally.waves[t].pending == 0) settled_[k].Add(tally.waves[t].counts, 1, false);
    }
    const Count open =
        opened < design.waves ? LeftInPlan(design, category, tally) : -tally.waves.back().Used();
    fixed_cost_ += CostOfTest(design, category) * static_cast<double>(tally.Used() + open) +
                   CostOfUnfilled(design, category, tally);
  }
}

// A few runs of like waves stand in for many. None more than doubles the study, so that it learns
// as it goes.
void WaveReplay::Play(Tallies& tallies, const Test& test, const Split& split) {
  tallies = without_waves_;
  tallies_ = &tallies;
  test_ = &test;
  sums_ = settled_;
  int done = WavesOpened(start_);
  if (done > 0) FinishOpenWaves();
  while (done < design_.waves) {
    const int left = design_.waves - done;
    const int count = std::clamp(done, 1, left > 2 ? (2 * left + 1) / 3 : left);
    const double budget = done == 0 ? design_.budget : BudgetLeft(design_, tallies);
    std::vector<double> sizes = split(budget / left, left);
    CatchUp(left, sizes);
    if (clusters_) MoveHalfwayToEqual(design_, sizes);
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      Count tests = std::llround(count * sizes[k]);
      // What came before the first wave is part of it.
      if (done == 0) tests = std::max(tests - start_[k].Used(), Count{0}) + start_[k].pending;
      PlayCategory(k, tests, done == 0 ? std::span(start_[k].counts) : std::span<const Count>(),
                   count, true);
    }
    done += count;
  }
}

// A starting guess is taken for the truth, and a measured design effect is drawn about its value.
void WaveReplay::DrawEffects(std::mt19937_64& engine) {
  if (!clusters_) return;
  const double freedom = clusters_->degrees_of_freedom();
  const double error =
      freedom > 0 ? MeasuredOverTrue(freedom + kEnoughDegreesOfFreedom, engine) : 1;
  effects_.resize(start_.size());
  for (std::size_t k = 0; k < effects_.size(); ++k)
    effects_[k] = clusters_->EffectToCome(k) / error;
}

// A rare outcome lies in a few clusters, so its design effect is measured less surely, and comes
// out high just when its share does. The terms are those of a negative binomial distribution.
void WaveReplay::MeasureEffects(const Rates& rates, std::mt19937_64& engine) {
  for (std::size_t k = 0; k < effects_.size(); ++k) {
    const double tested = sums_[k].tested - start_[k].Tested();
    double freedom = std::max(tested / design_.cluster_size, 1.0);
    if (const double excess = effects_[k] - 1; excess > 0 && rates[k].size() == 2) {
      const std::size_t rarer = rates[k][0] < rates[k][1] ? 0 : 1;
      const double rarity = 1 - 2 * rates[k][rarer];
      const double expected = tested * rates[k][rarer] + 1;
      const double found = (*tallies_)[k].counts[rarer] - start_[k].counts[rarer] + 1;
      effects_[k] *= std::pow(found / expected, rarity * excess / (excess + 1));
      freedom = 1 / (1 / freedom + rarity * excess / expected);
    }
    effects_[k] *= MeasuredOverTrue(freedom, engine);
  }
}

void WaveReplay::PlayCategory(std::size_t k, Count tests, std::span<const Count> in_hand,
                              double count, bool flexible) {
  const std::vector<Count>& counts = (*tallies_)[k].counts;
  results_ = counts;
  (*test_)(k, tests);
  for (std::size_t l = 0; l < counts.size(); ++l) {
    results_[l] = counts[l] - results_[l] + (in_hand.empty() ? 0 : in_hand[l]);
  }
  sums_[k].Add(results_, count, flexible);
}

void WaveReplay::FinishOpenWaves() {
  const bool last = WavesOpened(start_) == design_.waves;
  const std::vector<double> places = OpenWavePlaces(start_);
  double plan_cost = 0;
  for (std::size_t k = 0; k < places.size(); ++k) {
    plan_cost += CostOfTest(design_, design_.categories[k]) * places[k];
  }
  for (std::size_t k = 0; k < start_.size(); ++k) {
    const Category& category = design_.categories[k];
    const Tally& tally = start_[k];
    for (const WaveTally& wave : std::span(tally.waves).first(tally.waves.size() - 1)) {
      if (wave.pending > 0) PlayCategory(k, wave.pending, wave.counts, 1, false);
    }
    const WaveTally& open = tally.waves.back();
    Count more = LeftInPlan(design_, category, tally);
    if (last) {
      const Count due = std::llround(places[k] * (design_.budget - fixed_cost_) / plan_cost);
      more = std::clamp<Count>(due - open.Used(), 0, RoomInStudy(category, tally));
    }
    PlayCategory(k, open.pending + more, open.counts, 1, last);
  }
}

// The rule makes up for a category's thin waves, within the floor that every category keeps. Here
// each category with a target of its own is brought to one multiple of the error that the fresh
// split would leave it if every wave had been so.
void WaveReplay::CatchUp(int waves, std::vector<double>& sizes) const {
  std::vector<std::size_t> aimed;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    if (sizes[k] > 0 && sums_[k].waves > 0 && TargetOf(design_.categories[k], design_))
      aimed.push_back(k);
  }
  const auto size_at = [&](std::size_t k, double multiple) {
    const double allowed = multiple * (sums_[k].waves + waves) / sizes[k] - sums_[k].inverses;
    const double room = RoomInStudy(design_.categories[k], (*tallies_)[k]);
    const double least = std::max(kLeastOfFreshPlan * sizes[k], 1.0);
    return std::min(std::max(waves / std::max(allowed, 1e-9), least), room / waves);
  };
  constexpr int kSteps = 14;
  double low = 0.25;
  double high = 64;
  for (int step = 0; step < kSteps; ++step) {
    const double middle = std::sqrt(low * high);
    double excess = 0;
    for (const std::size_t k : aimed) {
      excess += CostOfTest(design_, design_.categories[k]) * (size_at(k, middle) - sizes[k]);
    }
    (excess > 0 ? low : high) = middle;
  }
  for (const std::size_t k : aimed) sizes[k] = size_at(k, high);
}

Stratum WaveReplay::Of(std::size_t category, std::size_t outcome) const {
  const Sums& sums = sums_[category];
  Stratum stratum{SizeOf(design_.categories[category])};
  if (sums.tested == 0) return stratum;
  stratum.tested = sums.tested;
  stratum.count = sums.tested * std::min(sums.shares[outcome] / sums.waves, 1.0);
  stratum.inflation = variances_->Of(category).design_effect * sums.tested * sums.inverses /
                      (sums.waves * sums.waves);
  if (clusters_) {
    clusters_->LookAhead(category, outcome, effects_[category],
                         sums.tested * sums.inverses / (sums.waves * sums.waves), stratum);
  }
  return stratum;
}

double WaveReplay::Growth(std::span<const std::size_t> members, double ratio) const {
  double error = 0;
  double flexible = 0;
  for (const std::size_t k : members) {
    if (sums_[k].waves == 0) continue;
    const double weight = std::pow(SizeOf(design_.categories[k]) / sums_[k].waves, 2);
    error += weight * sums_[k].inverses;
    flexible += weight * sums_[k].flexible_inverses;
  }
  const double share = error > 0 ? flexible / error : 1;
  const double room = 1 - ratio * (1 - share);
  return room > 0 ? ratio * share / room : std::numeric_limits<double>::infinity();
}

double WaveReplay::Need(double growth) const {
  const double least =
      static_cast<double>(SmallestWave(design_)) * (design_.waves - WavesOpened(start_));
  const double flexible = static_cast<double>(BudgetUsed(design_, *tallies_)) - fixed_cost_;
  return fixed_cost_ + std::max(growth * flexible, least);
}

}  // namespace allot
