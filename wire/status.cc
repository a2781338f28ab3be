#include "allot/wire/status.h"

#include <fmt/format.h>

#include "allot/base/error.h"
#include "allot/base/text.h"
#include "allot/study/estimates.h"
#include "allot/study/forecast.h"
#include "allot/wire/batch.h"

namespace allot {
namespace {

// Fills the fields that CategoryStatus and OverallStatus share.
template <typename Message>
void Describe(const Design& design, const Tally& tally, std::span<const Estimate> estimates,
              const std::optional<Target>& target, std::optional<double> margin,
              std::optional<double> forecast_margin, Message& message) {
  message.set_tested(tally.Tested());
  message.set_voids(tally.voids);
  message.set_pending(tally.pending);
  if (target) message.set_target_margin(target->Margin());
  if (margin) message.set_margin(*margin);
  if (forecast_margin) message.set_forecast_margin(*forecast_margin);
  for (std::size_t l = 0; l < design.outcomes.size(); ++l) {
    v1::OutcomeEstimate& outcome = *message.add_outcomes();
    outcome.set_outcome(design.outcomes[l]);
    outcome.set_count(tally.counts[l]);
    if (estimates.empty()) continue;
    outcome.set_estimate(estimates[l].share);
    outcome.set_lower(estimates[l].interval.lower);
    outcome.set_upper(estimates[l].interval.upper);
  }
}

Tally Total(const Design& design, std::span<const Tally> tallies) {
  Tally total{std::vector<Count>(design.outcomes.size())};
  for (const Tally& tally : tallies) {
    for (std::size_t l = 0; l < total.counts.size(); ++l) total.counts[l] += tally.counts[l];
    total.voids += tally.voids;
    total.pending += tally.pending;
  }
  return total;
}

void NoteUntested(v1::StudyStatus& status) {
  constexpr Count kNamed = 12;
  std::vector<std::string> names;
  Count untested = 0;
  for (const v1::CategoryStatus& category : status.categories()) {
    if (category.tested() == 0 && ++untested <= kNamed)
      names.push_back(Quoted(category.category()));
  }
  if (untested == 0) return;
  if (untested == status.categories_size()) {
    return status.add_notes("There are no results yet, so the forecast assumes the worst case.");
  }
  if (untested > kNamed) names.push_back(fmt::format("and {} more", Grouped(untested - kNamed)));
  status.add_notes(
      fmt::format("The overall estimate leaves out {} with no result, {} of the population: {}.",
                  Counted(untested, "category", "categories"),
                  Percent(status.overall().untested_share()), fmt::join(names, ", ")));
}

}  // namespace

v1::StudyStatus DescribeStatus(const Design& design, std::span<const Tally> tallies,
                               IntervalMethod method, const Steering& steering) {
  const Estimates estimates = EstimateStudy(design, tallies, method, steering);
  const std::vector<double> variances = ExpectedVariances(design, tallies);
  const Forecast forecast = ForecastStudy(design, tallies, variances);
  std::vector<Count> tested;
  for (const Tally& tally : tallies) tested.push_back(tally.Tested());
  const Margins now = MarginsAt(design, variances, tested);
  const std::vector<double> weights = Weights(design);

  v1::StudyStatus status;
  status.set_budget(design.budget);
  status.set_budget_left(BudgetLeft(design, tallies));
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    v1::CategoryStatus& category = *status.add_categories();
    category.set_category(design.categories[k].name);
    category.set_weight(weights[k]);
    Describe(design, tallies[k], estimates.categories[k], TargetOf(design.categories[k], design),
             now.categories[k], forecast.margins.categories[k], category);
  }
  Describe(design, Total(design, tallies), estimates.overall, design.overall_target, now.overall,
           forecast.margins.overall, *status.mutable_overall());
  status.mutable_overall()->set_untested_share(estimates.untested_share);
  for (int l = 0; l < std::ssize(estimates.plain_overall); ++l) {
    v1::OutcomeEstimate& outcome = *status.mutable_overall()->mutable_outcomes(l);
    outcome.set_plain_estimate(estimates.plain_overall[l].share);
    outcome.set_plain_lower(estimates.plain_overall[l].interval.lower);
    outcome.set_plain_upper(estimates.plain_overall[l].interval.upper);
  }

  v1::Forecast& outlook = *status.mutable_forecast();
  outlook.set_meets_targets(forecast.meets_targets);
  if (forecast.budget_needed) outlook.set_budget_needed(*forecast.budget_needed);
  if (forecast.bottleneck) outlook.set_bottleneck(design.categories[*forecast.bottleneck].name);
  NoteUntested(status);
  return status;
}

void AddBatch(const Design& design, const v1::Batch& batch, Steering& steering) {
  Tallies tallies;
  std::vector<double> bounds;
  std::vector<Count> tests;
  std::vector<Count> returned;
  bool fits = batch.categories_size() == std::ssize(design.categories);
  for (const v1::BatchCategory& line : batch.categories()) {
    const v1::Basis& basis = line.basis();
    fits = fits && basis.counts_size() == std::ssize(design.outcomes);
    tallies.push_back(
        {{basis.counts().begin(), basis.counts().end()}, basis.voids(), basis.pending()});
    bounds.push_back(line.variance_bound());
    tests.push_back(line.tests());
    returned.push_back(line.returned());
  }
  if (!fits) Fail(Reason::kDamaged, "{} does not fit its study. Restore a backup.", batch.name());
  steering.Add(design, {tallies, bounds, RequestOf(batch).reach, tests, returned});
}

}  // namespace allot
