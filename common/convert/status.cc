#include "common/convert/status.h"

#include <limits>

#include "allot/base/error.h"
#include "common/convert/batch.h"
#include "core/base/text.h"
#include "core/estimation/change.h"
#include "core/estimation/forecast.h"
#include "core/estimation/notes.h"

namespace allot {
namespace {

struct Precision {
  const ResolvedTarget& resolved;
  std::optional<double> margin;
  std::optional<double> forecast_margin;
};

// Fills the fields that CategoryStatus, GroupStatus and OverallStatus share.
template <typename Message>
void Describe(const Design& design, const Tally& tally, std::span<const Estimate> apparent,
              const Precision& precision, Message& message) {
  message.set_tested(tally.Tested());
  message.set_voids(tally.voids);
  message.set_pending(tally.pending);
  message.set_collected(tally.collected);
  if (const auto rate = tally.ResponseRate()) message.set_response_rate(*rate);
  if (precision.resolved.target) message.set_target_margin(precision.resolved.target->Margin());
  if (precision.margin) message.set_margin(*precision.margin);
  if (precision.forecast_margin) message.set_forecast_margin(*precision.forecast_margin);
  const std::vector<Estimate> estimates = TrueEstimates(design.accuracy, apparent);
  for (std::size_t l = 0; l < design.outcomes.size(); ++l) {
    v1::OutcomeEstimate& outcome = *message.add_outcomes();
    outcome.set_outcome(design.outcomes[l]);
    outcome.set_count(tally.counts[l]);
    if (estimates.empty()) continue;
    outcome.set_estimate(estimates[l].share);
    outcome.set_lower(estimates[l].interval.lower);
    outcome.set_upper(estimates[l].interval.upper);
    if (design.accuracy.IsPerfect()) continue;
    outcome.set_apparent_estimate(apparent[l].share);
    outcome.set_apparent_lower(apparent[l].interval.lower);
    outcome.set_apparent_upper(apparent[l].interval.upper);
  }
}

// `message` is a GroupStatus or the OverallStatus.
template <typename Message>
void DescribeDomain(const Findings& findings, std::span<const std::size_t> members,
                    const DomainEstimate& domain, const Precision& precision, Message& message) {
  Tally total{std::vector<Count>(findings.design.outcomes.size())};
  for (const std::size_t k : members) {
    const Tally& tally = findings.tallies[k];
    for (std::size_t l = 0; l < total.counts.size(); ++l) total.counts[l] += tally.counts[l];
    total.voids += tally.voids;
    total.pending += tally.pending;
    total.collected += tally.collected;
    total.refused += tally.refused;
    total.absent += tally.absent;
  }
  Describe(findings.design, total, domain.bias_corrected, precision, message);
  message.set_untested_share(domain.untested_share);
  const std::vector<Estimate> plain = TrueEstimates(findings.design.accuracy, domain.plain);
  for (int l = 0; l < std::ssize(plain); ++l) {
    v1::OutcomeEstimate& outcome = *message.mutable_outcomes(l);
    outcome.set_plain_estimate(plain[l].share);
    outcome.set_plain_lower(plain[l].interval.lower);
    outcome.set_plain_upper(plain[l].interval.upper);
  }
}

// Good batches bring many targets to the same end, and then rounding decides which is the worst.
// Of those, the one to name is the one that is furthest behind today.
DomainId Laggard(const Forecast& forecast, const Margins& now) {
  if (!forecast.budget_needed) return forecast.bottleneck;
  const auto lag = [&](const Margins& margins, DomainId part) {
    const std::optional<Target>& target = forecast.targets[part].target;
    return target
               ? margins[part].value_or(std::numeric_limits<double>::infinity()) / target->Margin()
               : 0;
  };
  constexpr double kTie = 0.995;
  DomainId worst = forecast.bottleneck;
  const double end = lag(forecast.margins, worst);
  forecast.targets.ForEachId([&](DomainId part) {
    if (lag(forecast.margins, part) >= kTie * end && lag(now, part) > lag(now, worst)) worst = part;
  });
  return worst;
}

void DescribeForecast(const Design& design, const Forecast& forecast, const Margins& now,
                      v1::Forecast& message) {
  message.set_meets_targets(forecast.meets_targets);
  if (forecast.budget_needed) message.set_budget_needed(*forecast.budget_needed);
  message.set_bottleneck(DomainName(design, forecast.targets, Laggard(forecast, now)));
}

void NoteTooFewPositives(const Design& design, const DomainEstimate& overall,
                         v1::StudyStatus& status) {
  if (overall.bias_corrected.empty() ||
      design.accuracy.True(overall.bias_corrected[0].interval.upper) >= 0)
    return;
  status.add_notes(fmt::format(
      "The results hold fewer positives than a specificity of {} would give by error alone. Check "
      "that figure: intervals that rest on it may be too narrow.",
      Percent(design.accuracy.specificity.share)));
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

v1::StudyStatus DescribeStatus(const Findings& findings, IntervalMethod method) {
  const auto& [design, tallies, correction] = findings;
  const Estimates estimates = EstimateStudy(design, tallies, method, correction);
  const std::vector<double> variances = ExpectedVariances(design, tallies);
  const Forecast forecast = ForecastStudy(design, tallies, variances);
  const ResolvedTargets& targets = forecast.targets;
  std::vector<Count> tested;
  for (const Tally& tally : tallies) tested.push_back(tally.Tested());
  const Margins now = MarginsAt(design, targets, variances, tested);
  const Margins& end = forecast.margins;
  const std::vector<double> weights = Weights(design);

  v1::StudyStatus status;
  status.set_money(HasCosts(design));
  status.set_budget(design.budget);
  status.set_budget_left(BudgetLeft(design, tallies));
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    v1::CategoryStatus& category = *status.add_categories();
    category.set_category(design.categories[k].name);
    category.set_weight(weights[k]);
    Describe(design, tallies[k], estimates.categories[k],
             {targets.categories[k], now.categories[k], end.categories[k]}, category);
  }
  for (std::size_t g = 0; g < targets.groups.size(); ++g) {
    const Group& group = targets.members[g];
    v1::GroupStatus& message = *status.add_groups();
    message.set_column(group.column);
    message.set_group(group.value);
    for (const std::size_t k : group.members) message.set_weight(message.weight() + weights[k]);
    DescribeDomain(findings, group.members, estimates.groups[g],
                   {targets.groups[g], now.groups[g], end.groups[g]}, message);
  }
  DescribeDomain(findings, WholePopulation(design), estimates.overall,
                 {targets.overall, now.overall, end.overall}, *status.mutable_overall());
  DescribeForecast(design, forecast, now, *status.mutable_forecast());
  for (const std::string& note :
       StatusNotes(design, tallies, targets, estimates.overall.untested_share))
    status.add_notes(note);
  NoteTooFewPositives(design, estimates.overall, status);
  if (const auto note = PopulationNote(design, forecast)) status.add_notes(*note);
  return status;
}

void DescribeChanges(const Findings& earlier, const Findings& present, v1::StudyStatus& status) {
  const RoundChanges changes = ChangesSince(earlier, present);
  for (int k = 0; k < status.categories_size(); ++k)
    SetChanges(changes.categories[k], *status.mutable_categories(k));
  for (int g = 0; g < status.groups_size(); ++g)
    SetChanges(changes.groups[g], *status.mutable_groups(g));
  SetChanges(changes.overall, *status.mutable_overall());
  if (changes.overall.empty() || changes.unmatched_share == 0) return;
  status.add_notes(
      fmt::format("The changes compare only the categories that both rounds tested, which leaves "
                  "out {} of the population.",
                  Percent(changes.unmatched_share)));
}

}  // namespace allot
