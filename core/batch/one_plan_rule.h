// The rule "one-plan-1": all teams draw on one plan, which is program C3 for the whole budget that
// is left. A team gets no more than its categories' part of that plan. A request that reaches every
// category is planned as under "as-asked-1". See "Teams" in docs/method.md.
// The bias correction differs in one more way: a category that reaches its maximum needs none.
//
// A team's batch leaves the tallies of the categories outside its reach exactly as they were.
#pragma once

#include "core/batch/rule.h"

namespace allot {

class OnePlanRule final : public BatchRule {
 public:
  std::string_view Name() const override { return "one-plan-1"; }
  std::vector<VarianceBound> Bounds(const Design& design, std::span<const Tally> tallies,
                                    const BatchRequest& request) const override;
  BatchPlan PlanFrom(const Design& design, std::span<const Tally> tallies,
                     const BatchRequest& request, std::vector<VarianceBound> bounds,
                     std::span<const double> shares) const override;
  std::unique_ptr<BatchReader> NewReader() const override;
  std::size_t BatchesToRead(const Design& design) const override;
};

}  // namespace allot
