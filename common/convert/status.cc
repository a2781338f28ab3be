#include "common/convert/status.h"

#include "common/network/remedies.h"

namespace allot {
namespace {

void DescribeOutcome(const DomainStatus& domain, std::size_t l, v1::OutcomeEstimate& outcome) {
  outcome.set_count(domain.total.counts[l]);
  if (!domain.estimates.empty()) {
    outcome.set_estimate(domain.estimates[l].share);
    outcome.set_lower(domain.estimates[l].interval.lower);
    outcome.set_upper(domain.estimates[l].interval.upper);
    outcome.set_reliable(IsReliable(domain.estimates[l]));
  }
  if (!domain.apparent.empty()) {
    outcome.set_apparent_estimate(domain.apparent[l].share);
    outcome.set_apparent_lower(domain.apparent[l].interval.lower);
    outcome.set_apparent_upper(domain.apparent[l].interval.upper);
  }
  if (!domain.plain.empty()) {
    outcome.set_plain_estimate(domain.plain[l].share);
    outcome.set_plain_lower(domain.plain[l].interval.lower);
    outcome.set_plain_upper(domain.plain[l].interval.upper);
  }
  if (!domain.posterior.empty()) {
    outcome.set_posterior_alpha(domain.posterior[l].alpha);
    outcome.set_posterior_mean(domain.posterior[l].mean);
    outcome.set_posterior_lower(domain.posterior[l].credible.lower);
    outcome.set_posterior_upper(domain.posterior[l].credible.upper);
  }
  if (!domain.analysis_weights.empty()) outcome.set_analysis_weight(domain.analysis_weights[l]);
}

template <typename Message>
void DescribeOutcomes(const DomainStatus& domain, const Design& design, Message& message) {
  for (std::size_t l = 0; l < design.outcomes.size(); ++l) {
    v1::OutcomeEstimate& outcome = *message.add_outcomes();
    outcome.set_outcome(design.outcomes[l]);
    DescribeOutcome(domain, l, outcome);
  }
}

// Fills the fields that a WaveStatus shares with the three below.
template <typename Message>
void DescribeResults(const DomainStatus& domain, const Design& design, Message& message) {
  message.set_tested(domain.total.Tested());
  message.set_voids(domain.total.voids);
  message.set_pending(domain.total.pending);
  if constexpr (requires { message.weight(); }) message.set_weight(domain.weight);
  if constexpr (requires { message.untested_share(); }) {
    message.set_untested_share(domain.untested_share);
  }
  DescribeOutcomes(domain, design, message);
}

// Fills the fields that CategoryStatus, GroupStatus and OverallStatus have.
template <typename Message>
void DescribeDomain(const StudyStatus& status, const Design& design, DomainId id,
                    Message& message) {
  const DomainStatus& domain = status.domains[id];
  DescribeResults(domain, design, message);
  message.set_collected(domain.total.collected);
  if (domain.response_rate) message.set_response_rate(*domain.response_rate);
  if (domain.clusters) message.set_clusters(*domain.clusters);
  if (domain.design_effect) message.set_design_effect(*domain.design_effect);
  if (domain.margin) message.set_margin(*domain.margin);
  if (domain.target_margin) message.set_target_margin(*domain.target_margin);
  if (domain.met) message.set_met(*domain.met);
  if (const auto margin = status.forecast.margins[id]) message.set_forecast_margin(*margin);
}

void DescribeWaves(const StudyStatus& status, const Design& design, v1::StudyStatus& message) {
  message.set_wave_count(design.waves);
  for (const WaveStatus& wave : status.waves) {
    v1::WaveStatus& own = *message.add_waves();
    own.set_wave(message.waves_size());
    own.set_to_issue(wave.to_issue);
    DescribeResults(wave.overall, design, own);
    for (std::size_t g = 0; g < wave.groups.size(); ++g) {
      v1::GroupStatus& group = *own.add_groups();
      group.set_column(status.targets.members[g].column);
      group.set_group(status.targets.members[g].value);
      DescribeResults(wave.groups[g], design, group);
    }
  }
}

void DescribeDrift(const StudyStatus& status, const Design& design, v1::Drift& message) {
  if (const std::optional<Trend>& trend = status.trend) {
    message.set_detected(trend->Detected());
    message.set_p_value(trend->p_value);
    message.set_outcome(design.outcomes[trend->outcome]);
    message.set_rising(trend->rising);
  }
  for (const Period& period : status.periods) {
    v1::Period& own = *message.add_periods();
    if (period.first_date) own.set_first_date(IsoDate(*period.first_date));
    if (period.last_date) own.set_last_date(IsoDate(*period.last_date));
    own.set_first_batch(period.first_batch);
    own.set_last_batch(period.last_batch);
    own.set_tested(Sum(period.counts));
    DomainStatus domain{.total = {period.counts},
                        .estimates = TrueEstimates(design.accuracy, period.overall)};
    if (!design.accuracy.IsPerfect()) domain.apparent = period.overall;
    DescribeOutcomes(domain, design, own);
  }
}

v1::Forecast::Verdict VerdictMessage(Verdict verdict) {
  switch (verdict) {
    case Verdict::kTooEarly:
      return v1::Forecast::VERDICT_TOO_EARLY;
    case Verdict::kMet:
      return v1::Forecast::VERDICT_MET;
    case Verdict::kOnTrack:
      return v1::Forecast::VERDICT_ON_TRACK;
    case Verdict::kUncertain:
      return v1::Forecast::VERDICT_UNCERTAIN;
    case Verdict::kOffTrack:
      return v1::Forecast::VERDICT_OFF_TRACK;
  }
  return v1::Forecast::VERDICT_UNSPECIFIED;
}

void DescribeForecast(const StudyStatus& status, const Design& design, v1::Forecast& message) {
  const Forecast& forecast = status.forecast;
  message.set_verdict(VerdictMessage(forecast.verdict));
  message.set_meets_targets(forecast.MeetsTargets());
  message.set_bottleneck(DomainName(design, status.targets, forecast.bottleneck));
  const auto& [low, median, high] = forecast.needed;
  if (low) message.set_budget_needed_low(*low);
  if (median) message.set_budget_needed(*median);
  if (high) message.set_budget_needed_high(*high);
}

template <typename Message>
void SetChanges(std::span<const Change> changes, Message& message) {
  for (int l = 0; l < std::ssize(changes); ++l) {
    v1::OutcomeEstimate& outcome = *message.mutable_outcomes(l);
    outcome.set_change(changes[l].difference);
    outcome.set_change_lower(changes[l].lower);
    outcome.set_change_upper(changes[l].upper);
  }
}

}  // namespace

v1::StudyStatus ToMessage(const StudyStatus& status, const Findings& findings) {
  const Design& design = findings.design();
  v1::StudyStatus message;
  message.set_money(HasCosts(design));
  message.set_cluster_size(design.cluster_size);
  message.set_budget(design.budget);
  message.set_budget_left(BudgetLeft(design, findings.tallies()));
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    v1::CategoryStatus& category = *message.add_categories();
    category.set_category(design.categories[k].name);
    DescribeDomain(status, design, DomainId::Category(k), category);
    const std::vector<double>& weights = status.domains.categories[k].wave_weights;
    category.mutable_wave_weights()->Assign(weights.begin(), weights.end());
  }
  for (std::size_t g = 0; g < status.targets.members.size(); ++g) {
    v1::GroupStatus& group = *message.add_groups();
    group.set_column(status.targets.members[g].column);
    group.set_group(status.targets.members[g].value);
    DescribeDomain(status, design, DomainId::Group(g), group);
  }
  DescribeDomain(status, design, DomainId::Overall(), *message.mutable_overall());
  DescribeForecast(status, design, *message.mutable_forecast());
  DescribeDrift(status, design, *message.mutable_drift());
  DescribeWaves(status, design, message);
  AddNotes(status.notes, message);
  return message;
}

void AddChanges(const RoundChanges& changes, v1::StudyStatus& status) {
  for (int k = 0; k < status.categories_size(); ++k) {
    SetChanges(changes.categories[k], *status.mutable_categories(k));
  }
  for (int g = 0; g < status.groups_size(); ++g) {
    SetChanges(changes.groups[g], *status.mutable_groups(g));
  }
  SetChanges(changes.overall, *status.mutable_overall());
  AddNotes(changes.notes, status);
}

}  // namespace allot
