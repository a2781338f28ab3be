#include "allot/simulation/score.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace allot {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

void MergeAll(std::vector<Mean>& into, const std::vector<Mean>& from) {
  for (std::size_t i = 0; i < into.size(); ++i) into[i].Merge(from[i]);
}

void MergeStage(Score::Stage& into, const Score::Stage& from) {
  MergeAll(into.squared_errors, from.squared_errors);
  MergeAll(into.totals, from.totals);
  MergeAll(into.bounds, from.bounds);
}

void AddTallies(Score::Stage& stage, const Scenario& scenario, std::span<const Tally> tallies) {
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    const double tested = tallies[k].Tested();
    double squared_error = tested > 0 ? 0 : kInfinity;
    for (std::size_t l = 0; tested > 0 && l < tallies[k].counts.size(); ++l) {
      const double error = tallies[k].counts[l] / tested - scenario.shares[k][l];
      squared_error += error * error;
    }
    stage.squared_errors[k].Add(squared_error);
    stage.totals[k].Add(tallies[k].Used());
  }
}

bool Covers(std::span<const Estimate> estimates, std::size_t outcome, double truth) {
  return !estimates.empty() && estimates[outcome].interval.lower <= truth &&
         truth <= estimates[outcome].interval.upper;
}

// Returns the squared error, summed over outcomes.
double AddOverall(Score::Overall& overall, std::span<const Estimate> estimates,
                  std::span<const double> truth) {
  double squared_error = 0;
  for (std::size_t l = 0; l < truth.size(); ++l) {
    const double error = (estimates.empty() ? 0 : estimates[l].share) - truth[l];
    overall.errors[l].Add(error);
    overall.covered[l].Add(Covers(estimates, l, truth[l]));
    squared_error += error * error;
  }
  return squared_error;
}

}  // namespace

void Mean::Merge(const Mean& other) {
  count_ += other.count_;
  sum_ += other.sum_;
  squares_ += other.squares_;
}

Figure Mean::Get() const {
  const double mean = sum_ / count_;
  if (count_ < 2 || std::isinf(mean)) return {mean, 0};
  return {mean, std::sqrt(std::max(squares_ / count_ - mean * mean, 0.0) / (count_ - 1))};
}

Score::Score(const Scenario& scenario, std::size_t stages) {
  const std::vector<Mean> by_category(scenario.design.categories.size());
  const std::vector<Mean> by_outcome(scenario.design.outcomes.size());
  end = {by_category, by_category, by_category};
  history.assign(stages, end);
  covered.resize(by_category.size() * by_outcome.size());
  reported = plain = {by_outcome, by_outcome};
}

void Score::AddStage(const Scenario& scenario, std::size_t stage, const BatchPlan& plan,
                     std::span<const Tally> tallies) {
  AddTallies(history[stage], scenario, tallies);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    history[stage].bounds[k].Add(plan.bounds[k].variance);
  }
}

void Score::AddEnd(const Scenario& scenario, std::span<const double> truth, const Played& played) {
  const Estimates& estimates = played.estimates;
  AddTallies(end, scenario, played.tallies);
  for (std::size_t k = 0; k < played.tallies.size(); ++k) {
    for (std::size_t l = 0; l < truth.size(); ++l) {
      covered[k * truth.size() + l].Add(Covers(estimates.categories[k], l, scenario.shares[k][l]));
    }
  }
  AddOverall(plain, estimates.plain_overall, truth);
  const double squared_error = AddOverall(reported, estimates.overall, truth);
  overall_squared_error.Add(estimates.untested_share > 0 ? kInfinity : squared_error);
}

void Score::Merge(const Score& other) {
  for (std::size_t i = 0; i < history.size(); ++i) MergeStage(history[i], other.history[i]);
  MergeStage(end, other.end);
  MergeAll(covered, other.covered);
  MergeAll(reported.errors, other.reported.errors);
  MergeAll(reported.covered, other.reported.covered);
  MergeAll(plain.errors, other.plain.errors);
  MergeAll(plain.covered, other.plain.covered);
  overall_squared_error.Merge(other.overall_squared_error);
}

}  // namespace allot
