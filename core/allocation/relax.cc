// C3 over the reals. At the optimum each total is max(need / λ, pull * s) within its limits, so
// there are two unknowns: the tests fix s for any λ, and λ is where the overall loss meets it.
#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cstdint>

#include "core/allocation/program.h"

namespace allot {
namespace {

class Relaxer {
 public:
  explicit Relaxer(const Program& program)
      : program_(program), vessels_(program.slots.size()), totals_(program.slots.size()) {
    total_ = program.tests;
    for (const Slot& slot : program.slots) total_ += slot.total;
  }

  Relaxation Solve() && {
    for (std::size_t k = 0; k < vessels_.size(); ++k) {
      vessels_[k] = {program_.need[k], program_.slots[k].total, program_.slots[k].high};
    }
    double precision = FillLevel(vessels_, total_);
    const double slack = Slack(precision);
    if (program_.has_overall && slack < 0) precision = Balance(precision, slack);
    return {std::move(totals_), precision};
  }

 private:
  // Holds every category to `precision` and spends the rest on the overall loss. Returns by how
  // much the overall precision then exceeds it, which falls as `precision` rises.
  double Slack(double precision) {
    held_ = precision;
    for (std::size_t k = 0; k < vessels_.size(); ++k) {
      const Slot& slot = program_.slots[k];
      const double floor = Clamp(program_.need[k] * precision, slot.total, slot.high);
      totals_[k] = floor;
      vessels_[k] = {program_.pull[k], floor, slot.high};
    }
    const double level = FillLevel(vessels_, total_);
    double loss = 0;
    for (std::size_t k = 0; k < vessels_.size(); ++k) {
      const double pull = program_.pull[k];
      const double total = Clamp(pull * level, totals_[k], program_.slots[k].high);
      totals_[k] = total;
      if (pull > 0) loss += pull * pull / total;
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

  const Program& program_;
  double total_;
  double held_ = 0;  // The precision that `totals_` are for.
  std::vector<Vessel> vessels_;
  std::vector<double> totals_;
};

}  // namespace

Relaxation Relax(const Program& program) { return Relaxer(program).Solve(); }

}  // namespace allot
