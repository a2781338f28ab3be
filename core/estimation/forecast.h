// Whether a study's budget will meet its targets. See "The forecast" in docs/method.md.
#pragma once

#include <vector>

#include "core/estimation/replay.h"

namespace allot {

enum class Verdict {
  kTooEarly,   // There are too few results to judge.
  kMet,        // Every target is met already.
  kOnTrack,    // The budget covers the whole range of what may be needed.
  kUncertain,  // It lies within that range.
  kOffTrack,   // It lies below it, or no budget would do.
};

// The end of the study, if pending tests return and allot plans the rest of the budget.
struct Forecast {
  Verdict verdict = Verdict::kTooEarly;
  BudgetRange needed;  // Empty if it is too early.
  Margins margins;     // Expected once the budget is spent.
  // The target that would end furthest off; or, if the limits bar some, the worst of those.
  DomainId bottleneck;
  std::vector<DomainId> barred;  // The targets that the most tests allowed are expected to miss.

  bool MeetsTargets() const { return verdict == Verdict::kMet || verdict == Verdict::kOnTrack; }
};

struct ForecastOptions {
  IntervalMethod method = IntervalMethod::kClopperPearson;  // Of the categories' intervals.
  std::vector<bool> covered;                                // As in ReplayOptions.
  bool closed = false;  // What is left of the budget will never be spent.
};

// With fewer results than this, nobody can say what budget a study needs.
inline constexpr Count kFewestToForecast = 50;

bool TooFewToForecast(std::span<const Tally> tallies);

// `now` are the study's margins as it stands. The same arguments always give the same forecast.
Forecast ForecastStudy(const Findings& findings, const ResolvedTargets& targets, const Margins& now,
                       const ForecastOptions& options);

}  // namespace allot
