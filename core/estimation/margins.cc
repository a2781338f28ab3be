#include "core/estimation/margins.h"

#include <algorithm>
#include <limits>

#include "core/design/waves.h"

namespace allot {

std::optional<double> MarginOf(const Strata& strata, const ResolvedTargets& targets, DomainId id,
                               IntervalMethod method) {
  const Design& design = strata.design();
  const bool category = id.kind == DomainId::Kind::kCategory;
  if (!category && method == IntervalMethod::kWilson) method = IntervalMethod::kClopperPearson;
  // Of two outcomes, the second mirrors the first.
  const std::size_t outcomes = design.outcomes.size() == 2 ? 1 : design.outcomes.size();
  double widest = 0;
  for (std::size_t l = 0; l < outcomes; ++l) {
    Estimate estimate{};
    if (category) {
      const Stratum stratum = strata.Of(id.index, l);
      if (stratum.tested == 0) return std::nullopt;
      estimate = EstimateShare(stratum, method);
    } else {
      const std::vector<Stratum> tested = TestedStrata(strata, targets.MembersOf(id), l);
      if (tested.empty()) return std::nullopt;
      estimate = EstimateStratified(tested, method);
    }
    if (!design.accuracy.IsPerfect()) estimate = TrueEstimate(design.accuracy, estimate, method);
    widest = std::max(widest, estimate.HalfWidth());
  }
  return widest;
}

// The results in hand, plus those expected of the tests to come.
class ExpectedMargins::ExpectedStrata final : public Strata {
 public:
  // `alone` if each category is a domain by itself.
  ExpectedStrata(const ExpectedMargins& study, std::span<const Count> totals, bool alone)
      : study_(study), totals_(totals), alone_(alone) {}

  const Design& design() const override { return study_.design_; }

  Stratum Of(std::size_t category, std::size_t outcome) const override {
    const Tally& tally = study_.tallies_[category];
    Stratum stratum{SizeOf(design().categories[category]), WeightedCount(tally, outcome),
                    static_cast<double>(totals_[category])};
    const int to_come = study_.to_last_wave_ ? design().waves - WavesOpened(study_.tallies_) : 0;
    const double wave_effect = WaveEffect(tally, stratum.tested, to_come);
    stratum.inflation = study_.variances_->Of(category).Inflation(stratum.tested) * wave_effect;
    if (const std::optional<ClusterStrata>& clusters = study_.clusters_) {
      stratum.count = clusters->Of(category, outcome).count;
      clusters->LookAhead(category, outcome, clusters->EffectToCome(category), wave_effect,
                          stratum);
    }
    const double more = stratum.tested - tally.Tested();
    if (more <= 0) return stratum;

    const bool assumed = !study_.assumed_.empty() && !study_.assumed_[category].empty();
    const RateModel::Guess guess =
        assumed
            ? RateModel::Guess{study_.assumed_[category], std::numeric_limits<double>::infinity()}
            : study_.model_.GuessOf(category);
    const double share = guess.shares[outcome];
    double added = more * share;
    if (alone_) {
      // A width grows as the root of the rarer count, so its mean is less than its value at the
      // mean count. This is the count that gives the mean width, to second order.
      const double variance = added * (1 - share) * (1 + (more - 1) / (guess.strength + 1));
      const double count = stratum.count + added;
      const double shift = variance / (4 * (std::min(count, stratum.tested - count) + 1.5));
      added = std::clamp(added + (2 * count < stratum.tested ? -shift : shift), 0.0, more);
    }
    stratum.count += added;
    return stratum;
  }

 private:
  const ExpectedMargins& study_;
  std::span<const Count> totals_;
  bool alone_;
};

ExpectedMargins::ExpectedMargins(const Design& design, std::span<const Tally> tallies,
                                 const ResolvedTargets& targets)
    : design_(design),
      tallies_(tallies),
      targets_(targets),
      variances_(VarianceModelOf(design)),
      model_(design, tallies, targets.members) {
  if (design.cluster_size > 0) clusters_.emplace(design, tallies);
}

std::optional<double> ExpectedMargins::Of(DomainId id, std::span<const Count> totals,
                                          IntervalMethod method) const {
  return MarginOf(ExpectedStrata(*this, totals, targets_.MembersOf(id).size() == 1), targets_, id,
                  method);
}

}  // namespace allot
