// The rules that plan batches and correct the estimates for having done so.
//
// A study stores the name of its rule, and a batch the name of the rule that made it. `verify`
// plans every old batch again by that rule, and `status` reads it by that rule. So a rule that has
// been released never changes: not one of its batches, and not one point estimate. A better way
// goes into a new file under a new name, is listed in rule.cc, and may become kDefaultRule.
#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "core/batch/batch.h"
#include "core/batch/influence.h"

namespace allot {

// Reads one study's batches of one rule, for the bias correction.
class BatchReader {
 public:
  virtual ~BatchReader() = default;

  // Adds to `influence` how far each category's results decided the tests that `batch` gave it.
  // Batches come in their order of issue, each with the design that was then in force.
  virtual void Read(const Design& design, const PastBatch& batch, Influence& influence) = 0;
};

// A rule keeps no state. Its functions are deterministic and thread-safe.
class BatchRule {
 public:
  virtual ~BatchRule() = default;

  // Stored with studies and batches. It ends in a version number.
  virtual std::string_view Name() const = 0;

  // The variance bounds that it would plan this request from.
  virtual std::vector<VarianceBound> Bounds(const Design& design, std::span<const Tally> tallies,
                                            const BatchRequest& request) const = 0;

  // The batch that it gives for those bounds, or for any others. `shares` are as for
  // ResolveTargets. Throws if the size asked for is out of range.
  virtual BatchPlan PlanFrom(const Design& design, std::span<const Tally> tallies,
                             const BatchRequest& request, std::vector<VarianceBound> bounds,
                             std::span<const double> shares) const = 0;

  virtual std::unique_ptr<BatchReader> NewReader() const = 0;

  // How many of a study's batches of this rule the bias correction reads, from the latest back.
  virtual std::size_t BatchesToRead(const Design& design) const = 0;

  // The next batch.
  BatchPlan Plan(const Design& design, std::span<const Tally> tallies,
                 const BatchRequest& request) const {
    return PlanFrom(design, tallies, request, Bounds(design, tallies, request), {});
  }
};

// The rule of a stored study or batch that names none: that of release 0.1.0.
inline constexpr std::string_view kFirstRule = "as-asked-1";

// The one factory. Throws for a name that it does not know.
const BatchRule& RuleNamed(std::string_view name);

// Makes a further rule known to RuleNamed. Call it before any other thread may ask for one.
void AddRule(std::unique_ptr<const BatchRule> rule);

// Each category's total, pending tests included, if the whole budget left were issued as one batch.
// This is the study's plan, which moves as results come in.
std::vector<Count> PlannedTotals(const Design& design, std::span<const Tally> tallies);

}  // namespace allot
