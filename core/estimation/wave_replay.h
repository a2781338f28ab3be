// The rest of a study in waves, as one replay of the forecast plays it. Internal to replay.cc.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <random>
#include <span>
#include <vector>

#include "core/estimation/estimates.h"
#include "core/estimation/posteriors.h"

namespace allot {

// After Play, it gives the strata that the replay ended with.
class WaveReplay final : public Strata {
 public:
  // Draws the outcomes of so many tests in a category, and adds them to its tally.
  using Test = std::function<void(std::size_t category, Count tests)>;
  // By category, not whole: how a fresh plan would split one of `waves` equal waves of `size`.
  using Split = std::function<std::vector<double>(double size, int waves)>;

  // Both must outlive it. The design's budget may change from one replay to the next.
  WaveReplay(const Design& design, std::span<const Tally> start);

  // Plays from `start` to the end of the budget, in `tallies`. These get no waves of their own.
  void Play(Tallies& tallies, const Test& test, const Split& split);

  // For a cluster study; in any other they do nothing. Call the first before Play, to draw the true
  // design effects, and the second after it, to draw what the new clusters would measure of them.
  void DrawEffects(std::mt19937_64& engine);
  void MeasureEffects(const Rates& rates, std::mt19937_64& engine);
  // The true design effect of the clusters that this replay visits in a category.
  double EffectOf(std::size_t category) const { return effects_[category]; }

  const Design& design() const override { return design_; }
  Stratum Of(std::size_t category, std::size_t outcome) const override;

  // A budget decides only the waves still to open, or the last wave if there are none. This is the
  // factor by which those must grow for the error of `members` to fall by the factor `ratio`. It is
  // infinite if the other waves alone leave too much.
  double Growth(std::span<const std::size_t> members, double ratio) const;

  // The budget that makes them grow by that factor.
  double Need(double growth) const;

 private:
  // Over one category's waves that have results.
  struct Sums {
    double waves = 0;
    double tested = 0;
    double inverses = 0;           // Of their sizes.
    double flexible_inverses = 0;  // The part of that which the budget decides.
    PerOutcome shares;

    // Adds `count` like waves, which hold these results between them.
    void Add(std::span<const Count> results, double count, bool flexible);
  };

  // Tests the category, and adds `count` waves that hold those results and `in_hand`.
  void PlayCategory(std::size_t k, Count tests, std::span<const Count> in_hand, double count,
                    bool flexible);
  void FinishOpenWaves();
  void CatchUp(int waves, std::vector<double>& sizes) const;

  const Design& design_;
  const std::span<const Tally> start_;
  const std::unique_ptr<const VarianceModel> variances_;
  std::optional<ClusterStrata> clusters_;  // Of `start`, in a cluster study.
  Tallies without_waves_;                  // As `start`, with nothing pending.
  std::vector<Sums> settled_;              // By category: of the waves that no replay changes.
  double fixed_cost_ = 0;                  // Of the waves that the budget does not decide.

  // The replay at hand.
  Tallies* tallies_ = nullptr;
  const Test* test_ = nullptr;
  std::vector<Sums> sums_;
  std::vector<double> effects_;  // By category, in a cluster study.
  std::vector<Count> results_;
};

}  // namespace allot
