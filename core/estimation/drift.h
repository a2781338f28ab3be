// Whether prevalence has moved during the fieldwork, and how.
//
// Batches test the categories at different times, so a trend biases their estimates unequally. For
// the same reason the raw share of positives moves even when no prevalence does. Both the test and
// the series therefore compare each category only with itself. See "Trends" in docs/method.md.
//
// Time is the collection date. It is the batch if under half of the results have a date, or all of
// them have the same one. Each function takes time about linear in the timeline.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/base/notes.h"
#include "core/design/tally.h"
#include "core/design/timeline.h"
#include "core/inference/estimate.h"

namespace allot {

struct Trend {
  double p_value = 1;       // Two-sided, allowing for the design effect and the number of outcomes.
  std::size_t outcome = 0;  // The one with the clearest trend; the first, if there are two.
  bool rising = false;

  bool Detected() const { return p_value < 0.01; }
};

// The Mantel-Haenszel test for a linear trend, stratified by category. None if no outcome has
// enough results, with it and without, in categories that were tested at more than one time. A
// cluster study measures its design effect from `tallies`.
std::optional<Trend> TestForTrend(const Design& design, const Timeline& timeline,
                                  std::span<const Tally> tallies = {});

// A run of consecutive dates, or else of batches.
struct Period {
  std::optional<Date> first_date;
  std::optional<Date> last_date;
  std::int64_t first_batch = 0;
  std::int64_t last_batch = 0;
  std::vector<Count> counts;  // By outcome.
  // By outcome: what the test would show of the population in the categories that have results.
  std::vector<Estimate> overall;
};

// Up to 12 periods, oldest first. Empty if the results are all from one time.
std::vector<Period> SharesOverTime(const Design& design, const Timeline& timeline,
                                   std::span<const Tally> tallies = {});

// What a trend that was detected means for the study's figures, and what to do about it.
Notes TrendNotes(const Design& design, const Trend& trend);

}  // namespace allot
