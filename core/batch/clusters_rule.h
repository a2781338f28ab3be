// The rule "clusters-1": as "waves-1", but in whole clusters. A wave is split half as that rule
// would split it and half equally, since a few clusters say little of a category's variance. No
// change here may move a single test.
#pragma once

#include "core/batch/waves_rule.h"

namespace allot {

class ClustersRule final : public WavesRule {
 public:
  std::string_view Name() const override { return kClustersRule; }
  bool IssuesClusters() const override { return true; }
  // Each category's results count for as many as the study's design effect leaves them.
  std::vector<VarianceBound> Bounds(const Design& design, std::span<const Tally> tallies,
                                    const BatchRequest& request) const override;
  std::vector<Count> PlanWave(const Design& design, std::span<const Tally> tallies,
                              std::span<const double> variances) const override;
};

// Moves `tests`, which are by category, halfway to an equal split of the same cost. A category that
// has none keeps none.
void MoveHalfwayToEqual(const Design& design, std::span<double> tests);

}  // namespace allot
