// The rule "waves-1": the budget is spent in equal waves, and teams draw on the open wave's plan. A
// batch never spans two waves. Call OpenDueWaves, of rule.h, before planning one.
//
// No result steers the wave that it is in, so the estimates need no bias correction, and this rule
// gives none. See core/design/waves.h for the estimates, and wave_plan.h for a wave's split.
#pragma once

#include "core/batch/rule.h"

namespace allot {

class WavesRule : public BatchRule {
 public:
  std::string_view Name() const override { return kWavesRule; }
  bool RunsInWaves() const override { return true; }
  std::vector<VarianceBound> Bounds(const Design& design, std::span<const Tally> tallies,
                                    const BatchRequest& request) const override;
  std::vector<Count> PlanWave(const Design& design, std::span<const Tally> tallies,
                              std::span<const double> variances) const override;
  BatchPlan PlanFrom(const Design& design, std::span<const Tally> tallies,
                     const BatchRequest& request, std::vector<VarianceBound> bounds,
                     std::span<const double> shares) const override;
  std::unique_ptr<BatchReader> NewReader() const override;
  std::size_t BatchesToRead(const Design& design) const override;
};

// By category: the tests that are still to issue, in the open wave and in those to come, if the
// categories had these `variances`.
std::vector<Count> RestOfWaves(const Design& design, std::span<const Tally> tallies,
                               std::span<const double> variances);

}  // namespace allot
