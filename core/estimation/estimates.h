// The estimates that a study reports. Each list of them is by outcome, and empty where nothing is
// tested. They are of what the test shows, until TrueEstimates adjusts them for its accuracy.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/batch/bias_correction.h"
#include "core/design/variance.h"
#include "core/estimation/cluster_strata.h"
#include "core/inference/estimate.h"

namespace allot {

// What each category's results say. Every estimate, interval and margin is made from this alone.
class Strata {
 public:
  virtual ~Strata() = default;

  virtual const Design& design() const = 0;

  // Its `tested` is 0 if the category has no result.
  virtual Stratum Of(std::size_t category, std::size_t outcome) const = 0;

  // The same as R's survey package sees it, if the categories' totals were fixed in advance.
  virtual Stratum Plain(std::size_t category, std::size_t outcome) const;
};

// The results that a study holds. The arguments must outlive it.
class Findings final : public Strata {
 public:
  Findings(const Design& design, std::span<const Tally> tallies, const BiasCorrection& correction);

  // One wave of `study`, from 1, as a survey of its own. `tallies` hold only what that wave has
  // had.
  Findings(const Findings& study, int wave, std::span<const Tally> tallies);

  const Design& design() const override { return design_; }
  std::span<const Tally> tallies() const { return tallies_; }
  const BiasCorrection& correction() const { return correction_; }
  // Null unless it is a cluster study.
  const ClusterStrata* clusters() const { return clusters_ ? &*clusters_ : nullptr; }

  // In a study in waves, the share is the mean of the waves' shares.
  Stratum Of(std::size_t category, std::size_t outcome) const override;
  Stratum Plain(std::size_t category, std::size_t outcome) const override;

  // By outcome: the weight of one such result in a tested category. The weights of its results sum
  // to its population, and give the bias-corrected estimates as weighted means.
  std::vector<double> AnalysisWeights(std::size_t category) const;
  // The same by wave, for a study in waves.
  std::vector<double> WaveWeights(std::size_t category) const;

 private:
  const Design& design_;
  std::span<const Tally> tallies_;
  const BiasCorrection& correction_;
  std::unique_ptr<const VarianceModel> variances_;
  std::optional<ClusterStrata> clusters_;
};

// The strata of those of `members` that have results.
std::vector<Stratum> TestedStrata(const Strata& strata, std::span<const std::size_t> members,
                                  std::size_t outcome);

// The observed shares of one category.
std::vector<Estimate> EstimateCategory(const Strata& strata, std::size_t category,
                                       IntervalMethod method);

// The estimates of a group or of the whole population, over its tested categories.
struct DomainEstimate {
  std::vector<Estimate> bias_corrected;  // The figures to publish.
  // As if the categories' totals had been fixed in advance, and as R has them where it can.
  std::vector<Estimate> plain;
  double untested_share = 0;  // Of its population: what the estimates leave out.
};

DomainEstimate EstimateDomain(const Strata& strata, std::span<const std::size_t> members);

struct Estimates {
  std::vector<std::vector<Estimate>> categories;
  std::vector<DomainEstimate> groups;  // In the order of GroupsOf.
  DomainEstimate overall;
};

// `method` is for the categories' intervals.
Estimates EstimateStudy(const Strata& strata, IntervalMethod method);

// Adjusted for the test's sensitivity and specificity. `method` is that of `apparent`.
std::vector<Estimate> TrueEstimates(const Accuracy& accuracy, std::span<const Estimate> apparent,
                                    IntervalMethod method = IntervalMethod::kClopperPearson);

}  // namespace allot
