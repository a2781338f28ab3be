// Everything that `status` reports, worked out in one place so that its figures agree.
#pragma once

#include <optional>
#include <vector>

#include "core/base/notes.h"
#include "core/estimation/drift.h"
#include "core/estimation/forecast.h"

namespace allot {

// Each list is by outcome, and empty where it does not apply.
struct DomainStatus {
  Tally total;        // Summed over its categories. Overall, the dropped ones are counted too.
  double weight = 0;  // Its share of the population.
  std::vector<Estimate> estimates;  // Of the true shares: the figures to publish.
  std::vector<Estimate> apparent;   // Of what an imperfect test shows.
  std::optional<double> margin;     // As in margins.h, from `estimates`.
  std::optional<double> target_margin;
  std::optional<bool> met;  // None without a target.
  std::optional<double> response_rate;
  std::optional<Count> clusters;        // In a cluster study.
  std::optional<double> design_effect;  // Likewise, once there are some.

  // For a group and overall; see DomainEstimate. A category of a cluster study has the first too.
  std::vector<Estimate> plain;
  double untested_share = 0;

  // For a category.
  std::vector<PosteriorShare> posterior;
  std::vector<double> analysis_weights;
  std::vector<double> wave_weights;  // By wave, in place of those.
};

// One wave as a survey of its own. Its domains have no plain estimates.
struct WaveStatus {
  Count to_issue = 0;
  std::vector<DomainStatus> groups;
  DomainStatus overall;
};

struct StudyStatus {
  ResolvedTargets targets;
  ByDomain<DomainStatus> domains;
  Forecast forecast;
  std::optional<Trend> trend;
  std::vector<Period> periods;
  std::vector<WaveStatus> waves;
  Notes notes;
};

StudyStatus StatusOf(const Findings& findings, const ForecastOptions& options = {},
                     const Timeline& timeline = {});

}  // namespace allot
