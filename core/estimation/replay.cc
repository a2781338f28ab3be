#include "core/estimation/replay.h"

#include <boost/random/binomial_distribution.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "allot/inference/margin.h"
#include "core/allocation/approximate.h"
#include "core/batch/wave_plan.h"
#include "core/estimation/wave_replay.h"

namespace allot {
namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();

// By how much the sampling error must fall to bring `margin` to the target.
double ErrorRatio(double margin, const ResolvedTarget& resolved) {
  const double target = resolved.target->Margin();
  double floor = MarginOfTheta(resolved.floor);
  if (margin > target && floor >= target) return kNever;
  // An interval that is cut at zero can be narrower than the validation's error alone.
  floor = std::min(floor, 0.95 * std::min(margin, target));
  return (margin * margin - floor * floor) / (target * target - floor * floor);
}

// Plays the rest of one study, again and again.
class Replayer {
 public:
  Replayer(const Design& design, std::span<const Tally> tallies, ResolvedTargets targets,
           const ReplayOptions& options)
      : design_(design),
        start_(tallies),
        targets_(std::move(targets)),
        options_(options),
        moving_targets_(TargetsDependOnShares(design)),
        usable_(UsableShare(tallies)),
        used_(BudgetUsed(design, tallies)) {
    for (std::size_t k = 0; k < options.covered.size(); ++k) {
      if (!options.covered[k]) design_.categories[k].capacity = 0;
    }
    if (design.waves > 0) waves_.emplace(design_, start_);
  }

  // The needs of `count` replays that each spend `budget`, from the least to the greatest.
  std::vector<double> Needs(double budget, int count) {
    design_.budget = std::llround(std::clamp<double>(budget, std::max<Count>(used_, 1), kMaxTests));
    std::vector<double> needs(count);
    for (double& need : needs) {
      Play();
      need = Need();
    }
    std::ranges::sort(needs);
    return needs;
  }

 private:
  // A few large batches stand in for many small ones. None more than doubles the study or halves
  // what is left, so that it learns as it goes. The last is the smallest, as its results steer
  // nothing.
  void Play() {
    options_.draw_rates(engine_, rates_);
    if (waves_) {
      waves_->DrawEffects(engine_);
      waves_->Play(
          tallies_, [&](std::size_t k, Count tests) { Test(k, tests); },
          [&](double size, int waves) {
            Rebound();
            return solver_.Solve(OneWave(design_, tallies_, variances_, targets_, waves), size)
                .totals;
          });
      return waves_->MeasureEffects(rates_, engine_);
    }
    tallies_.assign(start_.begin(), start_.end());
    for (std::size_t k = 0; k < tallies_.size(); ++k) {
      Test(k, std::exchange(tallies_[k].pending, 0));
    }
    const double left = static_cast<double>(design_.budget - used_);
    const double usual = std::max<double>(UsualBatchSize(design_), design_.budget / 20.0);
    // A stated size seldom divides the budget, so on average the last batch is half of it.
    const double last = std::min(design_.batch_size ? usual / 2 : usual, left);
    for (double spent = 0; spent < left - last - 0.5;) {
      const double most = std::min(used_ + spent, (left - last - spent) / 2);
      const double rest = left - last - spent;
      const double size = rest < 1.5 * usual ? rest : std::max(most, usual);
      Batch(size);
      spent += size;
    }
    Batch(last);
  }

  // Brings the bounds and the targets up to date with the replay's results.
  void Rebound() {
    const BoundFunction bound(design_, tallies_);
    variances_.resize(tallies_.size());
    for (std::size_t k = 0; k < tallies_.size(); ++k) {
      variances_[k] = bound.Approximate(k, tallies_[k].counts);
    }
    if (moving_targets_) ResolveAgain(design_, tallies_, {}, targets_);
  }

  void Batch(double size) {
    Rebound();
    problem_ = ProblemOf(design_, tallies_, variances_, targets_);
    answer_ = solver_.Solve(problem_, size);
    for (std::size_t k = 0; k < tallies_.size(); ++k) {
      Test(k, std::llround(answer_.totals[k]) - problem_.demands[k].committed);
    }
  }

  void Test(std::size_t category, Count tests) {
    using Binomial = boost::random::binomial_distribution<Count>;
    if (tests <= 0) return;
    Tally& tally = tallies_[category];
    if (usable_ < 1) {
      const Count voids = Binomial(tests, 1 - usable_)(engine_);
      tally.voids += voids;
      tests -= voids;
    }
    const PerOutcome& rates =
        design_.cluster_size > 0 ? RatesOfClusters(category, tests) : rates_[category];
    double rest = 1;
    for (std::size_t l = 0; tests > 0; ++l) {
      const bool last = l + 1 == rates.size() || rates[l] >= rest;
      const Count count = last ? tests : Binomial(tests, rates[l] / rest)(engine_);
      tally.counts[l] += count;
      tests -= count;
      rest -= rates[l];
    }
  }

  // The rates in the clusters that hold so many tests, which differ from their category's.
  const PerOutcome& RatesOfClusters(std::size_t category, Count tests) {
    scattered_ = rates_[category];
    const double excess = waves_.value().EffectOf(category) - 1;
    if (excess <= 0) return scattered_;
    const double strength = std::max((tests - 1) / excess - 1, 0.1);
    for (double& part : scattered_) part = std::max(strength * part, 1e-9);
    DrawDirichlet(engine_, scattered_);
    return scattered_;
  }

  bool IsFull(std::size_t k) const {
    const Category& category = design_.categories[k];
    return RoomInBatch(category, tallies_[k], kMaxTests) == 0;
  }

  // The worst ErrorRatio at the end of a replay. It is infinite if a target is missed by categories
  // that can take no more tests. In a study in waves it is the worst WaveReplay::Growth.
  double WorstRatio() {
    if (moving_targets_) ResolveAgain(design_, tallies_, {}, targets_);
    std::optional<Findings> findings;
    const Strata& strata = waves_ ? static_cast<const Strata&>(*waves_)
                                  : findings.emplace(design_, tallies_, no_correction_);
    double worst = 0;
    targets_.ForEachId([&](DomainId id) {
      if (!targets_[id].target) return;
      const bool wilson =
          options_.method == IntervalMethod::kWilson && id.kind == DomainId::Kind::kCategory;
      double margin =
          MarginOf(strata, targets_, id, wilson ? options_.method : IntervalMethod::kApproximate)
              .value_or(1);
      if (options_.widening) margin *= (*options_.widening)[id];
      const double ratio = ErrorRatio(margin, targets_[id]);
      if (!std::ranges::all_of(targets_.MembersOf(id), [&](std::size_t k) { return IsFull(k); })) {
        worst = std::max(worst, waves_ ? waves_->Growth(targets_.MembersOf(id), ratio) : ratio);
      } else if (ratio > 1) {
        worst = kNever;
      }
    });
    return worst;
  }

  // Errors fall as one over the tests, so the budget that would just have met the targets is the
  // one that scales the totals by the worst ratio. Tests that the study had before cannot be
  // undone, and a category that had too many needs no more until the others have caught up.
  double Need() {
    const double ratio = WorstRatio();
    if (ratio == kNever) return kNever;
    if (waves_) return waves_->Need(ratio);
    double need = 0;
    for (std::size_t k = 0; k < tallies_.size(); ++k) {
      const Demand& demand = problem_.demands[k];
      const double before = start_[k].Used();
      const double total = tallies_[k].Used();
      const double least = std::max(before, std::min<double>(demand.minimum, total));
      const double most =
          total + std::max<Count>(demand.room - (tallies_[k].Tested() - demand.committed), 0);
      const double due = total > before ? total : std::min(answer_.due[k] / usable_, total);
      need += problem_.CostOf(k) * std::clamp(due * ratio, least, most);
    }
    return need;
  }

  Design design_;  // With the budget of the replay at hand.
  const std::span<const Tally> start_;
  ResolvedTargets targets_;
  const ReplayOptions& options_;
  const bool moving_targets_;
  const double usable_;
  const Count used_;
  const BiasCorrection no_correction_;
  std::mt19937_64 engine_;  // Its seed is fixed, so that the same ledger gives the same forecast.
  ApproximateSolver solver_;
  std::optional<WaveReplay> waves_;  // For a study in waves.

  // The replay at hand, and its last batch.
  Rates rates_;
  PerOutcome scattered_;
  Tallies tallies_;
  std::vector<double> variances_;
  Problem problem_;
  ApproximateSolver::Answer answer_;
};

// The value below which that share of all replays' needs lie. `needs` are sorted.
double QuantileOf(std::span<const double> needs, double share) {
  const double place = std::clamp<double>(share * (needs.size() + 1) - 1, 0, needs.size() - 1);
  const double below = needs[static_cast<std::size_t>(std::floor(place))];
  const double above = needs[static_cast<std::size_t>(std::ceil(place))];
  return above == kNever ? kNever : std::lerp(below, above, place - std::floor(place));
}

}  // namespace

double UsableShare(std::span<const Tally> tallies) {
  Count tested = 0;
  Count voids = 0;
  for (const Tally& tally : tallies) {
    tested += tally.Tested();
    voids += tally.voids;
  }
  return (tested + 1.0) / (tested + voids + 1.0);
}

BudgetRange ReplayBudget(const Design& design, std::span<const Tally> tallies,
                         const ResolvedTargets& targets, const ReplayOptions& options) {
  // With many categories the needs of replays differ little, and fewer serve. Each of these numbers
  // has a replay right at the 10th and at the 90th percentile.
  const std::size_t pairs = tallies.size() * design.outcomes.size();
  const int replays = pairs <= 128 ? 39 : pairs <= 400 ? 19 : 9;
  const int pilots = pairs <= 128 ? 3 : 1;
  Replayer replayer(design, tallies, targets, options);

  // A replay's need is surest if its budget was near it, so a few first look for that budget.
  const double used = BudgetUsed(design, tallies);
  const double each = std::max(50, 10 * design.cluster_size);
  double budget = std::max(2 * used, each * DearestTest(design) * tallies.size());
  constexpr int kMostTries = 5;
  for (int tries = 0; tries < kMostTries; ++tries) {
    const double need = QuantileOf(replayer.Needs(budget, pilots), 0.5);
    if (need == kNever) break;
    const bool near = std::abs(need - budget) < 0.2 * budget;
    // Where there are few positives a width falls as one over the tests, and whole steps overshoot.
    budget = tries == 0 && !near ? need : std::sqrt(need * budget);
    if (near) break;
  }

  const std::vector<double> needs = replayer.Needs(budget, replays);
  const auto at = [&](double share) -> std::optional<Count> {
    const double need = QuantileOf(needs, share);
    if (need > kMaxTests) return std::nullopt;
    const Count more = std::max(std::ceil(need - kCostRounding) - used, 0.0);
    return std::llround(used) + (HasCosts(design) ? more : RoundUpToClusters(design, more));
  };
  return {at(0.1), at(0.5), at(0.9)};
}

}  // namespace allot
