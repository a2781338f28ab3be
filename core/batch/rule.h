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

  // A study has waves if its rule runs in them, and not otherwise.
  virtual bool RunsInWaves() const { return false; }
  // Likewise for a cluster size.
  virtual bool IssuesClusters() const { return false; }

  // The variance bounds that it would plan this request from.
  virtual std::vector<VarianceBound> Bounds(const Design& design, std::span<const Tally> tallies,
                                            const BatchRequest& request) const = 0;

  // For a rule that runs in waves: the tests that the next wave is to hold in each category, given
  // the variances of those bounds. The study must have a wave still to open. Other rules throw.
  virtual std::vector<Count> PlanWave(const Design& design, std::span<const Tally> tallies,
                                      std::span<const double> variances) const;

  // The batch that it gives for those bounds, or for any others. `shares` are as for
  // ResolveTargets. Throws if the size asked for is out of range.
  virtual BatchPlan PlanFrom(const Design& design, std::span<const Tally> tallies,
                             const BatchRequest& request, std::vector<VarianceBound> bounds,
                             std::span<const double> shares) const = 0;

  virtual std::unique_ptr<BatchReader> NewReader() const = 0;

  // How many of a study's batches of this rule the bias correction reads, from the latest back.
  virtual std::size_t BatchesToRead(const Design& design) const = 0;

  // The next batch. In a study in waves, call OpenDueWaves first.
  BatchPlan Plan(const Design& design, std::span<const Tally> tallies,
                 const BatchRequest& request) const {
    return PlanFrom(design, tallies, request, Bounds(design, tallies, request), {});
  }
};

// The rule of a stored study or batch that names none: that of release 0.1.0.
inline constexpr std::string_view kFirstRule = "as-asked-1";

// The one factory. Throws for a name that it does not know.
const BatchRule& RuleNamed(std::string_view name);

// Throws unless the design names a known rule that suits it.
void CheckRule(const Design& design);

// Makes a further rule known to RuleNamed. Call it before any other thread may ask for one.
void AddRule(std::unique_ptr<const BatchRule> rule);

// A wave as it was planned. Each list is by category.
struct WavePlan {
  std::vector<Count> tests;
  std::vector<double> variances;  // The bounds that it was planned from.
};

// Plans the study's next wave by its rule, and adds it to the tallies. There must be one to open.
WavePlan OpenNextWave(const Design& design, std::span<Tally> tallies);

// Opens each wave that WaveIsDue, and returns their plans. That is two only if the results that
// came before any batch fill the first, and none in a study without waves.
std::vector<WavePlan> OpenDueWaves(const Design& design, std::span<Tally> tallies);

// Each category's total, pending tests included, if the whole budget left were issued as one batch.
// This is the study's plan, which moves as results come in.
std::vector<Count> PlannedTotals(const Design& design, std::span<const Tally> tallies);

}  // namespace allot
