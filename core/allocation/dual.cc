#include "core/allocation/dual.h"

#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "core/allocation/symmetric.h"

namespace allot::general {
namespace {

constexpr double kTolerance = 1e-11;  // What sums over many strata leave of a double's digits.

// The dual at one level, climbed by Newton steps that are damped as Levenberg and Marquardt's are:
// crossed groups, and strata at their limits, leave the Hessian singular.
class Dual {
 public:
  Dual(const Constraints& constraints, double level, Floors floors)
      : constraints_(constraints), level_(level) {
    for (const Stratum& stratum : constraints.strata) floors_.push_back(stratum.low);
    for (const Constraint& row : constraints.rows) RaiseFloors(row, floors);
    for (std::size_t j = 0; j < constraints.rows.size(); ++j) {
      const Constraint& row = constraints.rows[j];
      const bool open = std::ranges::any_of(row.terms, [&](const Term& term) {
        return floors_[term.index] < constraints.strata[term.index].high;
      });
      if (open && row.terms.size() > 1 && LossOf(row, floors_) > level) binding_.push_back(j);
    }
  }

  Relaxed Solve(const Relaxed& near) && {
    Point point = At(FirstMultipliers(near));
    double damping = 1e-3;
    for (int step = 0; step < constraints_.most_steps && !Settled(point); ++step) {
      const double taken = Advance(point, Direction(point, damping));
      damping = std::clamp(damping * (taken == 1 ? 0.1 : taken > 0.1 ? 1 : 10), 1e-40, 1e9);
    }
    const bool converged = Settled(point);
    return {level_, std::move(point.totals), std::move(point.multipliers), converged};
  }

 private:
  struct Point {
    std::vector<double> multipliers;  // By row.
    std::vector<double> totals;       // By stratum.
    std::vector<double> excess;  // By binding row: its loss above the level, which is the gradient.
  };

  // No one stratum may hold more than the row's whole allowance.
  void RaiseFloors(const Constraint& row, Floors floors) {
    const double allowance = level_ + row.offset;
    double least = 0;
    for (const Term& term : row.terms) least += term.a / constraints_.strata[term.index].high;
    for (const Term& term : row.terms) {
      const double high = constraints_.strata[term.index].high;
      double floor = least >= allowance * (1 - kTolerance) ? high : term.a / allowance;
      if (floors == Floors::kWhole) floor = std::ceil(floor);
      floors_[term.index] = std::clamp(floor, floors_[term.index], high);
    }
  }

  std::vector<double> FirstMultipliers(const Relaxed& near) const {
    std::vector<double> multipliers(constraints_.rows.size());
    const bool warm =
        !near.multipliers.empty() &&
        std::ranges::any_of(binding_, [&](std::size_t j) { return near.multipliers[j] > 0; });
    for (const std::size_t j : binding_) {
      const Constraint& row = constraints_.rows[j];
      // Alone, and with no limits, a row's multiplier is (Σ √(a cost) / allowance)².
      double root = 0;
      if (warm) {
        root = std::sqrt(near.multipliers[j]) * (near.level + row.offset);
      } else {
        for (const Term& term : row.terms) {
          const Stratum& stratum = constraints_.strata[term.index];
          root += std::sqrt(term.a * stratum.cost / stratum.terms.size());
        }
      }
      root /= level_ + row.offset;
      multipliers[j] = root * root;
    }
    return multipliers;
  }

  Point At(std::vector<double> multipliers) const {
    Point point{std::move(multipliers), floors_, std::vector<double>(binding_.size())};
    for (std::size_t k = 0; k < floors_.size(); ++k) {
      const Stratum& stratum = constraints_.strata[k];
      point.totals[k] =
          std::clamp(std::sqrt(NeymanSquare(stratum, point.multipliers) / stratum.cost), floors_[k],
                     stratum.high);
    }
    for (std::size_t i = 0; i < binding_.size(); ++i) {
      point.excess[i] = LossOf(constraints_.rows[binding_[i]], point.totals) - level_;
    }
    return point;
  }

  bool Settled(const Point& point) const {
    for (std::size_t i = 0; i < binding_.size(); ++i) {
      const double miss =
          point.multipliers[binding_[i]] > 0 ? std::abs(point.excess[i]) : point.excess[i];
      if (miss > kTolerance * (level_ + constraints_.rows[binding_[i]].offset)) return false;
    }
    return true;
  }

  // How fast each binding row's loss falls with each multiplier. The damping is a share of what the
  // diagonal would be if no stratum were at a limit.
  Symmetric Curvature(const Point& point, double damping) const {
    std::vector<std::size_t> places(constraints_.rows.size(), binding_.size());
    for (std::size_t i = 0; i < binding_.size(); ++i) places[binding_[i]] = i;
    Symmetric matrix(binding_.size());
    for (std::size_t k = 0; k < floors_.size(); ++k) {
      const Stratum& stratum = constraints_.strata[k];
      if (floors_[k] == stratum.high) continue;
      const double total = point.totals[k];
      const double give = 1 / (2 * stratum.cost * total * total * total);
      const bool free = total > floors_[k] && total < stratum.high;
      for (const Term& one : stratum.terms) {
        const std::size_t i = places[one.index];
        if (i == binding_.size()) continue;
        matrix.At(i, i) += damping * one.a * one.a * give;
        for (const Term& other : stratum.terms) {
          const std::size_t j = places[other.index];
          if (free && j <= i) matrix.At(i, j) += one.a * other.a * give;
        }
      }
    }
    return matrix;
  }

  // Newton's step, by binding row. A multiplier that it would take below zero is set to zero, and
  // the step is found again for the others.
  std::vector<double> Direction(const Point& point, double damping) const {
    const Symmetric curvature = Curvature(point, damping);
    std::vector<std::optional<double>> fixed(binding_.size());
    for (std::size_t i = 0; i < binding_.size(); ++i) {
      if (point.multipliers[binding_[i]] == 0 && point.excess[i] <= 0) fixed[i] = 0;
    }
    for (;;) {
      std::vector<double> step = curvature.Solve(point.excess, fixed);
      bool within = true;
      for (std::size_t i = 0; i < binding_.size(); ++i) {
        if (!(point.multipliers[binding_[i]] + step[i] < 0)) continue;
        fixed[i] = -point.multipliers[binding_[i]];
        within = false;
      }
      if (within) return step;
    }
  }

  // Moves along `step` until the dual has about stopped rising. Returns the share of it taken.
  double Advance(Point& point, std::span<const double> step) const {
    const auto slope = [&](const Point& at) {
      double sum = 0;
      for (std::size_t i = 0; i < step.size(); ++i) sum += step[i] * at.excess[i];
      return sum;
    };
    const double first = slope(point);
    if (!(first > 0)) return 0;
    const std::vector<double> start = point.multipliers;
    double low = 0;
    double high = 1;
    constexpr int kMostHalvings = 50;
    for (int i = 0; i < kMostHalvings; ++i) {
      const double share = i == 0 ? 1 : (low + high) / 2;
      std::vector<double> multipliers = start;
      for (std::size_t j = 0; j < step.size(); ++j) multipliers[binding_[j]] += share * step[j];
      Point next = At(std::move(multipliers));
      const double rise = slope(next);
      if (!(rise >= -0.1 * first)) {
        high = share;
        continue;
      }
      point = std::move(next);
      low = share;
      if (i == 0 || rise <= 0.5 * first) break;
    }
    return low;
  }

  const Constraints& constraints_;
  double level_;
  std::vector<double> floors_;
  std::vector<std::size_t> binding_;  // The rows that the floors alone do not settle.
};

// The level that equal sums of budget reach: a first guess.
double EvenLevel(const Constraints& constraints) {
  std::vector<double> totals;
  for (const Stratum& stratum : constraints.strata) {
    totals.push_back(stratum.low + constraints.budget / (stratum.cost * constraints.strata.size()));
  }
  double level = 0;
  for (const Constraint& row : constraints.rows) level = std::max(level, LossOf(row, totals));
  return level > 0 ? level : 1;
}

}  // namespace

Relaxed Cheapest(const Constraints& constraints, double level, Floors floors, const Relaxed& near) {
  return Dual(constraints, level, floors).Solve(near);
}

Relaxed Best(const Constraints& constraints, Floors floors, const Relaxed& near) {
  Relaxed best{
      std::numeric_limits<double>::infinity(), {}, std::vector<double>(constraints.rows.size())};
  std::vector<double> full;
  double whole_cost = constraints.budget;
  for (const Stratum& stratum : constraints.strata) {
    best.totals.push_back(stratum.low);
    full.push_back(stratum.terms.empty() ? stratum.low : stratum.high);
    whole_cost += stratum.low * stratum.cost;
  }
  if (CostOf(constraints, full) <= constraints.budget + kCostRounding)
    return {0, full, best.multipliers};
  if (constraints.budget <= kCostRounding) return best;

  // The cost is nearly linear in the precision 1/λ. Whole floors make it rise in steps.
  const double close = (floors == Floors::kReal ? 10 * kTolerance : 0) * whole_cost;
  Relaxed last = near;
  bool converged = true;  // A wrong cost at any level can mislead the search.
  const auto overspend = [&](double precision) {
    last = Cheapest(constraints, 1 / precision, floors, last);
    converged = converged && last.converged;
    const double over = CostOf(constraints, last.totals) - constraints.budget;
    if (over <= close && last.level < best.level) best = last;
    return std::abs(over) <= close ? 0 : over;
  };
  std::pair<double, double> low(0, -constraints.budget);
  double precision =
      1 / (near.level > 0 && std::isfinite(near.level) ? near.level : EvenLevel(constraints));
  double over = overspend(precision);
  constexpr double kMostPrecision = 1e80;
  while (over < 0 && precision < kMostPrecision) {
    low = {precision, over};
    precision *= 3;
    over = overspend(precision);
  }
  if (over > 0) {
    constexpr std::uintmax_t kMostTrials = 100;
    std::uintmax_t trials = kMostTrials;
    boost::math::tools::toms748_solve(
        overspend, low.first, precision, low.second, over,
        boost::math::tools::eps_tolerance<double>(floors == Floors::kReal ? 36 : 16), trials);
    converged = converged && trials < kMostTrials;
  }
  best.converged = converged;
  return best;
}

double NeymanSquare(const Stratum& stratum, std::span<const double> multipliers) {
  double neyman = 0;
  for (const Term& term : stratum.terms) neyman += multipliers[term.index] * term.a;
  return neyman;
}

}  // namespace allot::general
