// The rule "as-asked-1": each request is program C3 over the categories that the team reaches, at
// the full size that it asks for. That is right for one team that goes everywhere. With regional
// teams it spends the budget on whoever asks first. It has been released, and must not change.
#pragma once

#include "core/batch/rule.h"

namespace allot {

class AsAskedRule final : public BatchRule {
 public:
  std::string_view Name() const override { return kFirstRule; }
  std::vector<VarianceBound> Bounds(const Design& design, std::span<const Tally> tallies,
                                    const BatchRequest& request) const override;
  BatchPlan PlanFrom(const Design& design, std::span<const Tally> tallies,
                     const BatchRequest& request, std::vector<VarianceBound> bounds,
                     std::span<const double> shares) const override;
  std::unique_ptr<BatchReader> NewReader() const override;
  std::size_t BatchesToRead(const Design& design) const override;
};

}  // namespace allot
