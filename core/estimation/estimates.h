// The estimates that a study reports. Each list of them is by outcome, and empty where nothing is
// tested. They are of what the test shows, until TrueEstimates corrects them.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/batch/bias_correction.h"
#include "core/design/groups.h"
#include "core/design/tally.h"
#include "core/inference/estimate.h"

namespace allot {

// Over the tested ones of several categories.
struct DomainEstimate {
  std::vector<Estimate> bias_corrected;  // For adaptive sampling: the figures to publish.
  std::vector<Estimate> plain;           // As if the categories' totals had been fixed in advance.
  double untested_share = 0;             // Of its population: what the estimates leave out.
};

struct Estimates {
  std::vector<std::vector<Estimate>> categories;
  std::vector<DomainEstimate> groups;  // In the order of GroupsOf.
  DomainEstimate overall;
};

// `method` is for the categories' intervals.
Estimates EstimateStudy(const Design& design, std::span<const Tally> tallies, IntervalMethod method,
                        const BiasCorrection& correction = {});

// Corrected for the test's sensitivity and specificity.
std::vector<Estimate> TrueEstimates(const Accuracy& accuracy, std::span<const Estimate> apparent);

// All that a study's estimates are made from.
struct Findings {
  const Design& design;
  std::span<const Tally> tallies;
  const BiasCorrection& correction;
};

struct Weighted {
  std::size_t category;
  double weight;  // On any scale.
};

std::vector<Estimate> EstimateCategory(const Findings& findings, std::size_t category,
                                       IntervalMethod method);
DomainEstimate EstimateDomain(const Findings& findings, std::span<const Weighted> members);

}  // namespace allot
