// The estimates that a study reports.
#pragma once

#include <span>
#include <vector>

#include "allot/inference/estimate.h"
#include "allot/study/study.h"

namespace allot {

// Each list is by outcome, and empty where nothing is tested.
struct Estimates {
  std::vector<std::vector<Estimate>> categories;
  std::vector<Estimate> overall;  // Over the tested categories.
  double untested_share = 0;      // Of the population: what `overall` leaves out.
};

// `method` is for the categories' intervals.
Estimates EstimateStudy(const Design& design, std::span<const Tally> tallies,
                        IntervalMethod method);

}  // namespace allot
