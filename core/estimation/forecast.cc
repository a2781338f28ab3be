#include "core/estimation/forecast.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/batch/waves_rule.h"

namespace allot {
namespace {

// A margin over its target: 0 without a target, and infinite without a margin.
double Lag(const ResolvedTargets& targets, const Margins& margins, DomainId id) {
  if (!targets[id].target) return 0;
  return margins[id].value_or(std::numeric_limits<double>::infinity()) /
         targets[id].target->Margin();
}

// Good batches bring many targets to the same end, and then rounding decides which is the worst.
// Of those, the one to name is the one that is furthest behind today.
DomainId Bottleneck(const ResolvedTargets& targets, const Margins& end, const Margins& now) {
  double worst = 0;
  targets.ForEachId([&](DomainId id) { worst = std::max(worst, Lag(targets, end, id)); });
  constexpr double kTie = 0.995;
  std::optional<DomainId> named;
  targets.ForEachId([&](DomainId id) {
    if (!targets[id].target || Lag(targets, end, id) < kTie * worst) return;
    if (!named || Lag(targets, now, id) > Lag(targets, now, *named)) named = id;
  });
  return named.value_or(DomainId::Overall());
}

// The rest of the study, planned as its last batch would be: with no caution left to buy.
Problem RestOf(const Findings& findings, const ResolvedTargets& targets,
               const ExpectedMargins& expected, const ForecastOptions& options) {
  const std::span<const Tally> tallies = findings.tallies();
  Design at_end = findings.design();
  if (at_end.bound == Bound::kTuned)
    at_end.budget = std::max<Count>(BudgetUsed(at_end, tallies), 1);
  const Count more = BudgetLeft(findings.design(), tallies) / DearestTest(at_end) / tallies.size();
  Tallies then(tallies.begin(), tallies.end());
  for (std::size_t k = 0; k < then.size(); ++k) {
    // By then the results will outweigh a bound's caution about a category that has few today.
    const PerOutcome shares = expected.model().GuessOf(k).shares;
    for (std::size_t l = 0; l < shares.size(); ++l)
      then[k].counts[l] += std::llround(more * shares[l]);
  }
  const BoundFunction bound(at_end, then);
  std::vector<double> variances(tallies.size());
  for (std::size_t k = 0; k < variances.size(); ++k)
    variances[k] = bound.Approximate(k, then[k].counts);

  Problem problem = ProblemOf(findings.design(), tallies, variances, targets);
  for (std::size_t k = 0; k < options.covered.size(); ++k) {
    if (!options.covered[k]) problem.demands[k].room = 0;
  }
  return problem;
}

// By category: how `left` of the budget would be spent on `rest`.
std::vector<Count> TestsToCome(const Findings& findings, const Problem& rest, Count left) {
  if (findings.design().waves == 0 || left == 0) return Solve(rest, left).tests;
  Design design = findings.design();
  const auto model = VarianceModelOf(design, findings.tallies());
  std::vector<double> variances(rest.demands.size());
  for (std::size_t k = 0; k < variances.size(); ++k) {
    variances[k] = rest.demands[k].variance / model->Of(k).design_effect;
    if (rest.demands[k].room == 0) design.categories[k].capacity = 0;
  }
  return RestOfWaves(design, findings.tallies(), variances);
}

// Each category's usable results once its pending tests and `more` have come back.
std::vector<Count> TotalsWith(std::span<const Tally> tallies, std::span<const Count> more) {
  const double usable = UsableShare(tallies);
  std::vector<Count> totals(tallies.size());
  for (std::size_t k = 0; k < totals.size(); ++k) {
    totals[k] = tallies[k].Tested() + std::ceil(usable * (tallies[k].pending + more[k]));
  }
  return totals;
}

// Whether every target is met by estimates that leave out no category which could still be tested,
// and every minimum that can be is reached.
bool AllMet(const Findings& findings, const ResolvedTargets& targets, const Margins& now,
            const Problem& rest, bool can_test) {
  bool met = true;
  targets.ForEachId([&](DomainId id) { met = met && Lag(targets, now, id) <= 1; });
  for (std::size_t k = 0; met && can_test && k < rest.demands.size(); ++k) {
    const Demand& demand = rest.demands[k];
    const Tally& tally = findings.tallies()[k];
    met = tally.Tested() >= std::max<Count>(demand.minimum, 1) || demand.room + tally.pending == 0;
  }
  return met;
}

// Makes the range agree with what is known for sure, and with the margins that are expected.
void Reconcile(Count used, bool nothing_pending, Count budget, double worst_lag,
               BudgetRange& range) {
  for (std::optional<Count>* end : {&range.low, &range.median, &range.high}) {
    if (*end && nothing_pending) *end = std::max(**end, used + 1);
  }
  if (range.high && worst_lag > 1) range.high = std::max(*range.high, budget + 1);
}

Verdict VerdictOn(Count budget, const BudgetRange& range) {
  if (range.high && budget >= *range.high) return Verdict::kOnTrack;
  return range.low && budget >= *range.low ? Verdict::kUncertain : Verdict::kOffTrack;
}

}  // namespace

bool TooFewToForecast(std::span<const Tally> tallies) {
  Count tested = 0;
  for (const Tally& tally : tallies) tested += tally.Tested();
  return tested < kFewestToForecast;
}

Forecast ForecastStudy(const Findings& findings, const ResolvedTargets& targets, const Margins& now,
                       const ForecastOptions& options) {
  const Design& design = findings.design();
  const std::span<const Tally> tallies = findings.tallies();
  const Count used = BudgetUsed(design, tallies);
  const Count left = options.closed ? 0 : BudgetLeft(design, tallies);
  const bool nothing_pending = std::ranges::none_of(tallies, &Tally::pending);

  ExpectedMargins expected(design, tallies, targets);
  expected.LookToLastWave();
  const BiasCorrection none;
  const Findings uncorrected(design, tallies, none);
  const ByDomain<double> widening = targets.Map([&](DomainId id) {
    if (id.kind == DomainId::Kind::kCategory || now[id].value_or(0) == 0) return 1.0;
    return *now[id] / *MarginOf(uncorrected, targets, id, options.method);
  });
  const auto margins_with = [&](std::span<const Count> more, IntervalMethod method) {
    const std::vector<Count> totals = TotalsWith(tallies, more);
    return targets.Map([&](DomainId id) {
      const std::optional<double> margin = expected.Of(id, totals, method);
      return margin ? std::optional(*margin * widening[id]) : margin;
    });
  };

  const Problem rest = RestOf(findings, targets, expected, options);
  Forecast forecast;
  forecast.margins = left == 0 && nothing_pending
                         ? now
                         : margins_with(TestsToCome(findings, rest, left), options.method);
  forecast.bottleneck = Bottleneck(targets, forecast.margins, now);
  if (AllMet(findings, targets, now, rest, left > 0 || !nothing_pending)) {
    forecast.verdict = Verdict::kMet;
    forecast.needed = {used, used, used};
    return forecast;
  }

  std::vector<Count> rooms(tallies.size());
  std::ranges::transform(rest.demands, rooms.begin(), &Demand::room);
  const Margins at_most = margins_with(rooms, IntervalMethod::kApproximate);
  targets.ForEachId([&](DomainId id) {
    if (Lag(targets, at_most, id) > 1 && Lag(targets, forecast.margins, id) > 1)
      forecast.barred.push_back(id);
  });
  const double worst_lag = Lag(targets, forecast.margins, forecast.bottleneck);
  if (TooFewToForecast(tallies)) {
    if (left == 0 && nothing_pending) forecast.verdict = Verdict::kOffTrack;
  } else {
    const auto draw = [&](std::mt19937_64& engine, Rates& rates) {
      expected.model().Draw(engine, rates);
    };
    forecast.needed =
        ReplayBudget(design, tallies, targets, {draw, options.method, options.covered, widening});
    Reconcile(used, nothing_pending, used + left, worst_lag, forecast.needed);
    forecast.verdict = VerdictOn(used + left, forecast.needed);
  }
  // The target that the limits bar need not be the one that this budget leaves worst off.
  if (!forecast.needed.median && !forecast.barred.empty()) {
    forecast.bottleneck = Bottleneck(targets, at_most, now);
  }
  return forecast;
}

}  // namespace allot
