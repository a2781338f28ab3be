// C3 over the reals. At the optimum each total is max(need / λ, neyman * s) within its limits, so
// there are two unknowns: the tests fix s for any λ, and λ is where the overall loss meets it.
#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cstdint>

#include "core/allocation/exact.h"

namespace allot {
namespace {

class Relaxer {
 public:
  explicit Relaxer(const ExactProblem& problem)
      : problem_(problem), shares_(problem.strata.size()), totals_(problem.strata.size()) {
    total_ = problem.tests;
    for (const BoundedStratum& stratum : problem.strata) total_ += stratum.total;
  }

  Relaxation Solve() && {
    for (std::size_t k = 0; k < shares_.size(); ++k) {
      shares_[k] = {problem_.need[k], problem_.strata[k].total, problem_.strata[k].high};
    }
    double precision = FillLevel(shares_, total_);
    const double slack = Slack(precision);
    if (problem_.has_overall && slack < 0) precision = Balance(precision, slack);
    return {std::move(totals_), precision};
  }

 private:
  // Holds every category to `precision` and spends the rest on the overall loss. Returns by how
  // much the overall precision then exceeds it, which falls as `precision` rises.
  double Slack(double precision) {
    held_ = precision;
    for (std::size_t k = 0; k < shares_.size(); ++k) {
      const BoundedStratum& stratum = problem_.strata[k];
      const double floor = Clamp(problem_.need[k] * precision, stratum.total, stratum.high);
      totals_[k] = floor;
      shares_[k] = {problem_.neyman[k], floor, stratum.high};
    }
    const double level = FillLevel(shares_, total_);
    double loss = 0;
    for (std::size_t k = 0; k < shares_.size(); ++k) {
      const double neyman = problem_.neyman[k];
      const double total = Clamp(neyman * level, totals_[k], problem_.strata[k].high);
      totals_[k] = total;
      if (neyman > 0) loss += neyman * neyman / total;
    }
    return 1 / loss - precision;
  }

  // The precision below `high` at which the slack is zero.
  double Balance(double high, double slack_at_high) {
    const double best_overall = Slack(0);
    if (best_overall <= 0) return 0;
    if (best_overall < high) {
      high = best_overall;
      slack_at_high = Slack(high);
      if (slack_at_high >= 0) return high;
    }
    constexpr unsigned kBits = 46;  // What sums over many categories leave of a double's 53.
    std::uintmax_t most_steps = 200;
    const double precision =
        boost::math::tools::toms748_solve(
            [this](double at) { return Slack(at); }, 0.0, high, best_overall, slack_at_high,
            boost::math::tools::eps_tolerance<double>(kBits), most_steps)
            .first;
    if (precision != held_) Slack(precision);
    return precision;
  }

  const ExactProblem& problem_;
  double total_;
  double held_ = 0;  // The precision that `totals_` are for.
  std::vector<LinearShare> shares_;
  std::vector<double> totals_;
};

}  // namespace

Relaxation Relax(const ExactProblem& problem) { return Relaxer(problem).Solve(); }

}  // namespace allot
