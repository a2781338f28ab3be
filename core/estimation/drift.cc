#include "core/estimation/drift.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/base/text.h"
#include "core/design/variance.h"
#include "core/inference/shared_prior.h"

namespace allot {
namespace {

// The test's normal approximation needs about this many results with the outcome, and without.
constexpr double kFewestToTest = 5;

constexpr std::size_t kMostPeriods = 12;

// Results with their place in time. Only the order of the times counts, so one mistyped year cannot
// outweigh the rest.
struct TimeOrder {
  struct Row {
    const TimedCount* results;
    std::size_t rank;  // Of its time, from 0.
  };

  bool by_date = false;
  std::size_t times = 0;  // How many different ones there are.
  std::vector<Row> rows;  // Oldest first.
};

TimeOrder OrderBy(bool by_date, const Design& design, const Timeline& timeline) {
  TimeOrder order{by_date};
  order.rows.reserve(timeline.size());
  for (const TimedCount& results : timeline) {
    if (design.categories[results.category].dropped) continue;
    if (by_date ? results.date.has_value() : results.batch != 0) order.rows.push_back({&results});
  }
  const auto earlier = [&](const TimeOrder::Row& one, const TimeOrder::Row& other) {
    return by_date ? one.results->date < other.results->date
                   : one.results->batch < other.results->batch;
  };
  if (!std::ranges::is_sorted(order.rows, earlier)) std::ranges::stable_sort(order.rows, earlier);
  for (std::size_t i = 0; i < order.rows.size(); ++i) {
    if (i == 0 || earlier(order.rows[i - 1], order.rows[i])) ++order.times;
    order.rows[i].rank = order.times - 1;
  }
  return order;
}

TimeOrder OrderInTime(const Design& design, const Timeline& timeline) {
  Count dated_less_undated = 0;
  for (const TimedCount& results : timeline) {
    dated_less_undated += results.date ? results.count : -results.count;
  }
  TimeOrder order = OrderBy(dated_less_undated >= 0, design, timeline);
  return order.times > 1 ? order : OrderBy(!order.by_date, design, timeline);
}

// The results of a stretch of time, by category and then by outcome.
class CountTable {
 public:
  CountTable(const Design& design, std::span<const TimeOrder::Row> rows)
      : outcomes_(design.outcomes.size()),
        counts_(design.categories.size() * outcomes_),
        tested_(design.categories.size()) {
    for (const TimeOrder::Row& row : rows) {
      counts_[row.results->category * outcomes_ + row.results->outcome] += row.results->count;
      tested_[row.results->category] += row.results->count;
    }
  }

  Count With(std::size_t k, std::size_t outcome) const { return counts_[k * outcomes_ + outcome]; }
  Count Tested(std::size_t k) const { return tested_[k]; }
  double Share(std::size_t k, std::size_t outcome) const {
    return static_cast<double>(With(k, outcome)) / tested_[k];
  }

 private:
  std::size_t outcomes_;
  std::vector<Count> counts_;
  std::vector<Count> tested_;
};

// One period for each time if there are few, and otherwise periods of about as many results each.
std::vector<std::span<const TimeOrder::Row>> CutIntoPeriods(const TimeOrder& order) {
  double all = 0;
  for (const TimeOrder::Row& row : order.rows) all += row.results->count;
  std::vector<std::span<const TimeOrder::Row>> periods;
  double so_far = 0;
  double held = 0;
  auto first = order.rows.begin();
  for (auto row = first; row != order.rows.end(); ++row) {
    held += row->results->count;
    const auto next = std::next(row);
    if (next != order.rows.end()) {
      const bool full = held >= (all - so_far) / static_cast<double>(kMostPeriods - periods.size());
      if (next->rank == row->rank || (order.times > kMostPeriods && !full)) continue;
    }
    periods.emplace_back(first, next);
    first = next;
    so_far += std::exchange(held, 0);
  }
  return periods;
}

// The population's shares from the period's own results, which must cover every category of `all`.
std::vector<Estimate> DirectShares(const Design& design, const VarianceModel& model,
                                   const CountTable& period) {
  std::vector<Estimate> shares;
  for (std::size_t l = 0; l < design.outcomes.size(); ++l) {
    std::vector<Stratum> strata;
    for (std::size_t k = 0; k < design.categories.size(); ++k) {
      if (period.Tested(k) == 0) continue;
      Stratum& stratum = strata.emplace_back(Stratum{SizeOf(design.categories[k])});
      stratum.count = period.With(k, l);
      stratum.tested = period.Tested(k);
      stratum.inflation = model.Of(k).design_effect;
    }
    shares.push_back(EstimateStratified(strata));
  }
  return shares;
}

// Indirect standardisation: the period's raw shares, moved on the scale of odds by as much as its
// mix of categories differs from the population's, at the whole study's shares.
std::vector<Estimate> IndirectShares(const Design& design, const VarianceModel& model,
                                     const CountTable& all, const CountTable& period,
                                     std::span<const Count> counts) {
  const double tested = Sum(counts);
  double effect = 0;
  std::vector<double> in_population(counts.size());
  std::vector<double> in_period(counts.size());
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    if (all.Tested(k) == 0) continue;
    effect += model.Of(k).design_effect * period.Tested(k) / tested;
    for (std::size_t l = 0; l < counts.size(); ++l) {
      in_population[l] += SizeOf(design.categories[k]) * all.Share(k, l);
      in_period[l] += period.Tested(k) * all.Share(k, l);
    }
  }
  // An outcome that none of the period's categories has ever shown cannot be placed by them.
  std::vector<double> weights(counts.size());
  double mass = 0;
  for (std::size_t l = 0; l < counts.size(); ++l) {
    if (in_period[l] > 0) weights[l] = in_population[l] / in_period[l];
    mass += weights[l] * counts[l];
  }
  std::vector<Estimate> shares;
  for (std::size_t l = 0; l < counts.size(); ++l) {
    const double others = mass - weights[l] * counts[l];
    const bool placed = weights[l] > 0 && counts[l] < tested;
    const double odds = placed ? weights[l] * (tested - counts[l]) / others : 1;
    const auto moved = [&](double raw) { return odds * raw / (odds * raw + 1 - raw); };
    const Interval raw =
        ShareInterval(counts[l] / tested, tested / effect, IntervalMethod::kClopperPearson);
    shares.push_back(
        {moved(counts[l] / tested), {moved(raw.lower), moved(raw.upper)}, tested / effect});
  }
  return shares;
}

// By outcome: how much of the test's sum steering alone would explain. A category that looks high
// by chance is tested later, and then seems to have fallen. That is slight in one category, and
// adds up over many. The chance part of its results is taken to be their excess over its posterior
// mean.
std::vector<double> LatenessFromSteering(const Design& design, const CountTable& all,
                                         std::span<const double> centres,
                                         std::span<const double> effects) {
  const std::size_t outcomes = design.outcomes.size();
  std::vector<PerOutcome> results(centres.size(), PerOutcome(outcomes));
  double centre = 0;
  double tested = 0;
  for (std::size_t k = 0; k < centres.size(); ++k) {
    for (std::size_t l = 0; l < outcomes; ++l) results[k][l] = all.With(k, l) / effects[k];
    centre += centres[k] * all.Tested(k);
    tested += all.Tested(k);
  }
  const SharedFit prior = FitSharedPrior(results, outcomes);
  std::vector<double> lateness(outcomes);
  for (std::size_t k = 0; k < centres.size(); ++k) {
    const double size = all.Tested(k) / effects[k];
    const double pull = prior.strength / (prior.strength + size);
    for (std::size_t l = 0; size > 0 && l < outcomes; ++l) {
      lateness[l] -= (centres[k] - centre / tested) * pull * (results[k][l] - size * prior.mean[l]);
    }
  }
  return lateness;
}

}  // namespace

std::optional<Trend> TestForTrend(const Design& design, const Timeline& timeline,
                                  std::span<const Tally> tallies) {
  const TimeOrder order = OrderInTime(design, timeline);
  const CountTable all(design, order.rows);
  const auto model = VarianceModelOf(design, tallies);
  std::vector<double> centres(design.categories.size());  // Each category's mean time.
  for (const TimeOrder::Row& row : order.rows) {
    centres[row.results->category] += static_cast<double>(row.rank) * row.results->count;
  }
  std::vector<double> effects(centres.size());
  for (std::size_t k = 0; k < centres.size(); ++k) {
    if (all.Tested(k) > 0) centres[k] /= all.Tested(k);
    effects[k] = model->Of(k).design_effect;
  }
  std::vector<double> spreads(centres.size());
  std::vector<double> lateness(design.outcomes.size());  // Of the results with each outcome.
  for (const TimeOrder::Row& row : order.rows) {
    const TimedCount& results = *row.results;
    const double late = static_cast<double>(row.rank) - centres[results.category];
    spreads[results.category] += results.count * late * late;
    lateness[results.outcome] += results.count * late / effects[results.category];
  }

  const bool steered =
      std::ranges::any_of(timeline, [](const TimedCount& results) { return results.batch > 1; });
  const std::vector<double> explained = steered
                                            ? LatenessFromSteering(design, all, centres, effects)
                                            : std::vector<double>(lateness.size());
  const std::size_t tests = lateness.size() == 2 ? 1 : lateness.size();
  std::optional<Trend> clearest;
  double largest = -1;
  for (std::size_t l = 0; l < tests; ++l) {
    double variance = 0;
    double fewer = 0;
    for (std::size_t k = 0; k < centres.size(); ++k) {
      if (spreads[k] == 0) continue;
      const double share = all.Share(k, l);
      variance +=
          share * (1 - share) * spreads[k] * all.Tested(k) / (all.Tested(k) - 1) / effects[k];
      fewer += std::min(all.With(k, l), all.Tested(k) - all.With(k, l));
    }
    if (fewer < kFewestToTest) continue;
    // The allowance rests on a model, so it may weaken the evidence but never add to it.
    const double beyond = std::abs(lateness[l]) - (lateness[l] > 0 ? explained[l] : -explained[l]);
    const double z = std::clamp(beyond, 0.0, std::abs(lateness[l])) / std::sqrt(variance);
    if (z <= largest) continue;
    largest = z;
    clearest = {std::min(tests * std::erfc(z / std::numbers::sqrt2), 1.0), l, lateness[l] > 0};
  }
  return clearest;
}

std::vector<Period> SharesOverTime(const Design& design, const Timeline& timeline,
                                   std::span<const Tally> tallies) {
  const TimeOrder order = OrderInTime(design, timeline);
  if (order.times < 2) return {};
  const CountTable all(design, order.rows);
  std::vector<Period> periods;
  std::vector<CountTable> tables;
  bool covered = true;  // Whether each period has results from every category that has any.
  for (const std::span<const TimeOrder::Row> rows : CutIntoPeriods(order)) {
    Period& period = periods.emplace_back();
    if (order.by_date) {
      period.first_date = rows.front().results->date;
      period.last_date = rows.back().results->date;
    } else {
      period.first_batch = rows.front().results->batch;
      period.last_batch = rows.back().results->batch;
    }
    period.counts.resize(design.outcomes.size());
    for (const TimeOrder::Row& row : rows)
      period.counts[row.results->outcome] += row.results->count;
    const CountTable& table = tables.emplace_back(design, rows);
    for (std::size_t k = 0; k < design.categories.size(); ++k) {
      covered = covered && (table.Tested(k) > 0 || all.Tested(k) == 0);
    }
  }
  const auto model = VarianceModelOf(design, tallies);
  for (std::size_t i = 0; i < periods.size(); ++i) {
    periods[i].overall = covered
                             ? DirectShares(design, *model, tables[i])
                             : IndirectShares(design, *model, all, tables[i], periods[i].counts);
  }
  return periods;
}

Notes TrendNotes(const Design& design, const Trend& trend) {
  Notes notes;
  if (!trend.Detected()) return notes;
  const std::string found = fmt::format(
      "{} has {} during the fieldwork ({}).",
      design.outcomes.size() == 2 ? "Prevalence"
                                  : "The share of " + Quoted(design.outcomes[trend.outcome]),
      trend.rising ? "risen" : "fallen",
      trend.p_value < 0.001 ? "p < 0.001" : fmt::format("p = {:.2g}", trend.p_value));
  if (design.waves > 0) {
    notes.Add(found +
              " The estimates are still right for the mean over the waves, but not for any one "
              "date. Publish the waves' own estimates beside them.");
  } else {
    notes.Add(found +
              " Where categories were tested at different times, their estimates are of "
              "different dates, and can be further off than their intervals allow. Publish the "
              "prevalence over time beside them, compare categories with care, and run the "
              "next study in waves.");
  }
  return notes;
}

}  // namespace allot
