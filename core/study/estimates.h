// The estimates that a study reports.
#pragma once

#include <span>
#include <vector>

#include "allot/inference/estimate.h"
#include "allot/study/steering.h"
#include "allot/study/study.h"

namespace allot {

// Each list is by outcome, and empty where nothing is tested.
struct Estimates {
  std::vector<std::vector<Estimate>> categories;
  // Over the tested categories, and corrected for adaptive sampling: the figures to publish.
  std::vector<Estimate> overall;
  std::vector<Estimate> plain_overall;  // As if the categories' totals had been fixed in advance.
  double untested_share = 0;            // Of the population: what `overall` leaves out.
};

// `method` is for the categories' intervals.
Estimates EstimateStudy(const Design& design, std::span<const Tally> tallies, IntervalMethod method,
                        const Steering& steering = {});

// One outcome's results in a tested category, as a part of any estimate over several categories.
Stratum StratumOf(std::size_t category, std::size_t outcome, const Tally& tally, double weight,
                  const Steering& steering);

}  // namespace allot
