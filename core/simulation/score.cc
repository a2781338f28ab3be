#include "core/simulation/score.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/design/waves.h"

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
      const double error = WeightedCount(tallies[k], l) / tested - scenario.shares[k][l];
      squared_error += error * error;
    }
    stage.squared_errors[k].Add(squared_error);
    stage.totals[k].Add(tallies[k].Used());
  }
}

// Holds one run's estimates of true shares against the truth.
class Judge {
 public:
  // `shown` is the truth about what the test shows, and `found` its accuracy as the run knows it.
  Judge(const Accuracy& actual, const Accuracy& found, std::span<const double> shown,
        std::span<const Estimate> apparent)
      : truth_(shown.begin(), shown.end()), estimates_(TrueEstimates(found, apparent)) {
    if (actual.IsPerfect()) return;
    truth_[0] = std::clamp(actual.True(shown[0]), 0.0, 1.0);
    truth_[1] = 1 - truth_[0];
  }

  // Each list is by outcome.
  void AddCoverage(std::span<Mean> covered) const {
    constexpr double kRounding = 1e-12;  // A census has an interval of one point.
    for (std::size_t l = 0; l < truth_.size(); ++l) {
      covered[l].Add(!estimates_.empty() && estimates_[l].interval.lower <= truth_[l] + kRounding &&
                     truth_[l] - kRounding <= estimates_[l].interval.upper);
    }
  }

  void AddTo(Score::Overall& overall) const {
    AddCoverage(overall.covered);
    for (std::size_t l = 0; l < truth_.size(); ++l) {
      overall.errors[l].Add((estimates_.empty() ? 0 : estimates_[l].share) - truth_[l]);
    }
  }

 private:
  std::vector<double> truth_;
  std::vector<Estimate> estimates_;
};

// Summed over outcomes.
double SquaredError(const DomainEstimate& domain, std::span<const double> shown) {
  if (domain.untested_share > 0) return kInfinity;
  double sum = 0;
  for (std::size_t l = 0; l < shown.size(); ++l) {
    const double error = domain.bias_corrected[l].share - shown[l];
    sum += error * error;
  }
  return sum;
}

}  // namespace

void Mean::Merge(const Mean& other) {
  count_ += other.count_;
  sum_ += other.sum_;
  squares_ += other.squares_;
}

MeanWithError Mean::Get() const {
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
  group_squared_errors.resize(GroupsOf(scenario.design).size());
  groups_covered.resize(group_squared_errors.size() * by_outcome.size());
}

void Score::AddStage(const Scenario& scenario, std::size_t stage, const BatchPlan& plan,
                     std::span<const Tally> tallies) {
  AddTallies(history[stage], scenario, tallies);
  for (std::size_t k = 0; k < tallies.size(); ++k) {
    history[stage].bounds[k].Add(plan.bounds[k].variance);
  }
}

void Score::AddEnd(const Scenario& scenario, const Truth& truth, const Played& played) {
  const Estimates& estimates = played.estimates;
  const std::size_t outcomes = truth.overall.size();
  const auto judge = [&](std::span<const double> shown, std::span<const Estimate> apparent) {
    return Judge(scenario.design.accuracy, played.accuracy, shown, apparent);
  };
  AddTallies(end, scenario, played.tallies);
  for (std::size_t k = 0; k < played.tallies.size(); ++k) {
    judge(truth.categories[k], estimates.categories[k])
        .AddCoverage(std::span(covered).subspan(k * outcomes));
  }
  for (std::size_t g = 0; g < truth.groups.size(); ++g) {
    judge(truth.groups[g], estimates.groups[g].bias_corrected)
        .AddCoverage(std::span(groups_covered).subspan(g * outcomes));
    group_squared_errors[g].Add(SquaredError(estimates.groups[g], truth.groups[g]));
  }
  judge(truth.overall, estimates.overall.plain).AddTo(plain);
  judge(truth.overall, estimates.overall.bias_corrected).AddTo(reported);
  warned.Add(played.warned);
  overall_squared_error.Add(SquaredError(estimates.overall, truth.overall));
}

void Score::Merge(const Score& other) {
  for (std::size_t i = 0; i < history.size(); ++i) MergeStage(history[i], other.history[i]);
  MergeStage(end, other.end);
  MergeAll(covered, other.covered);
  MergeAll(reported.errors, other.reported.errors);
  MergeAll(reported.covered, other.reported.covered);
  MergeAll(plain.errors, other.plain.errors);
  MergeAll(plain.covered, other.plain.covered);
  warned.Merge(other.warned);
  overall_squared_error.Merge(other.overall_squared_error);
  MergeAll(group_squared_errors, other.group_squared_errors);
  MergeAll(groups_covered, other.groups_covered);
}

}  // namespace allot
