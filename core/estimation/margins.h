// The one meaning of "margin": half the width of the 95% interval that is printed for a domain's
// true share, for the outcome where that is widest.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/estimation/estimates.h"
#include "core/estimation/posteriors.h"

namespace allot {

// A margin is absent for a domain with no result. A group's leaves out its untested categories, as
// its estimate does.
using Margins = ByDomain<std::optional<double>>;

// The margin of one domain of `targets`. `method` is for a category's interval; kApproximate is for
// a group's too.
std::optional<double> MarginOf(const Strata& strata, const ResolvedTargets& targets, DomainId id,
                               IntervalMethod method);

// A domain's margin for given numbers of usable results, by category.
using MarginFunction = std::function<std::optional<double>(DomainId, std::span<const Count>)>;

// The margin that a domain is expected to have once its categories hold more results.
// `design`, `tallies` and `targets` must outlive it.
class ExpectedMargins {
 public:
  // The results to come follow the study's RateModel.
  ExpectedMargins(const Design& design, std::span<const Tally> tallies,
                  const ResolvedTargets& targets);

  // They follow `rates` instead, in each category for which that is not empty.
  void Assume(Rates rates) { assumed_ = std::move(rates); }

  // In a study in waves they join the open wave. After this call, those beyond its plan are spread
  // over the waves still to open.
  void LookToLastWave() { to_last_wave_ = true; }

  // `totals` are each category's usable results by then, and at least those that it has. Where they
  // add nothing, this is the margin now, but for the bias correction.
  std::optional<double> Of(DomainId id, std::span<const Count> totals,
                           IntervalMethod method = IntervalMethod::kClopperPearson) const;

  // Calls Of, and must not outlive this.
  MarginFunction AsFunction() const {
    return [this](DomainId id, std::span<const Count> totals) { return Of(id, totals); };
  }

  const RateModel& model() const { return model_; }

 private:
  class ExpectedStrata;

  const Design& design_;
  std::span<const Tally> tallies_;
  const ResolvedTargets& targets_;
  std::unique_ptr<const VarianceModel> variances_;
  std::optional<ClusterStrata> clusters_;  // In a cluster study.
  RateModel model_;
  Rates assumed_;
  bool to_last_wave_ = false;
};

}  // namespace allot
