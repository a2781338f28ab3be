#include "core/allocation/dual.h"

#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "core/allocation/symmetric.h"

namespace allot::wide {
namespace {

constexpr double kTolerance = 1e-11;  // What sums over many cells leave of a double's digits.

// The dual at one level, climbed by Newton steps that are damped as Levenberg and Marquardt's are:
// crossed groups, and cells at their limits, leave the Hessian singular.
class Dual {
 public:
  Dual(const System& system, double level, Floors floors) : system_(system), level_(level) {
    for (const Cell& cell : system.cells) floors_.push_back(cell.low);
    for (const Row& row : system.rows) RaiseFloors(row, floors);
    for (std::size_t j = 0; j < system.rows.size(); ++j) {
      const Row& row = system.rows[j];
      const bool open = std::ranges::any_of(row.terms, [&](const Term& term) {
        return floors_[term.index] < system.cells[term.index].high;
      });
      if (open && row.terms.size() > 1 && LossOf(row, floors_) > level) priced_.push_back(j);
    }
  }

  Solution Solve(const Solution& near) && {
    Point point = At(FirstPrices(near));
    constexpr int kMostSteps = 300;
    double damping = 1e-3;
    for (int step = 0; step < kMostSteps && !Settled(point); ++step) {
      const double taken = Advance(point, Direction(point, damping));
      damping = std::clamp(damping * (taken == 1 ? 0.1 : taken > 0.1 ? 1 : 10), 1e-40, 1e9);
    }
    return {level_, std::move(point.totals), std::move(point.prices)};
  }

 private:
  struct Point {
    std::vector<double> prices;  // By row.
    std::vector<double> totals;  // By cell.
    std::vector<double> excess;  // By priced row: its loss above the level, which is the gradient.
  };

  // No one cell may hold more than the row's whole allowance.
  void RaiseFloors(const Row& row, Floors floors) {
    const double allowance = level_ + row.offset;
    double least = 0;
    for (const Term& term : row.terms) least += term.a / system_.cells[term.index].high;
    for (const Term& term : row.terms) {
      const double high = system_.cells[term.index].high;
      double floor = least >= allowance * (1 - kTolerance) ? high : term.a / allowance;
      if (floors == Floors::kWhole) floor = std::ceil(floor);
      floors_[term.index] = std::clamp(floor, floors_[term.index], high);
    }
  }

  std::vector<double> FirstPrices(const Solution& near) const {
    std::vector<double> prices(system_.rows.size());
    const bool warm = !near.prices.empty() && std::ranges::any_of(priced_, [&](std::size_t j) {
      return near.prices[j] > 0;
    });
    for (const std::size_t j : priced_) {
      const Row& row = system_.rows[j];
      // Alone, and with no limits, a row's price is (Σ √(a cost) / allowance)².
      double root = 0;
      if (warm) {
        root = std::sqrt(near.prices[j]) * (near.level + row.offset);
      } else {
        for (const Term& term : row.terms) {
          const Cell& cell = system_.cells[term.index];
          root += std::sqrt(term.a * cell.cost / cell.terms.size());
        }
      }
      root /= level_ + row.offset;
      prices[j] = root * root;
    }
    return prices;
  }

  Point At(std::vector<double> prices) const {
    Point point{std::move(prices), floors_, std::vector<double>(priced_.size())};
    for (std::size_t k = 0; k < floors_.size(); ++k) {
      const Cell& cell = system_.cells[k];
      point.totals[k] =
          std::clamp(std::sqrt(PullOn(cell, point.prices) / cell.cost), floors_[k], cell.high);
    }
    for (std::size_t i = 0; i < priced_.size(); ++i) {
      point.excess[i] = LossOf(system_.rows[priced_[i]], point.totals) - level_;
    }
    return point;
  }

  bool Settled(const Point& point) const {
    for (std::size_t i = 0; i < priced_.size(); ++i) {
      const double miss =
          point.prices[priced_[i]] > 0 ? std::abs(point.excess[i]) : point.excess[i];
      if (miss > kTolerance * (level_ + system_.rows[priced_[i]].offset)) return false;
    }
    return true;
  }

  // How fast each priced row's loss falls with each price. The damping is a share of what the
  // diagonal would be if no cell were at a limit.
  Symmetric Curvature(const Point& point, double damping) const {
    std::vector<std::size_t> places(system_.rows.size(), priced_.size());
    for (std::size_t i = 0; i < priced_.size(); ++i) places[priced_[i]] = i;
    Symmetric matrix(priced_.size());
    for (std::size_t k = 0; k < floors_.size(); ++k) {
      const Cell& cell = system_.cells[k];
      if (floors_[k] == cell.high) continue;
      const double total = point.totals[k];
      const double give = 1 / (2 * cell.cost * total * total * total);
      const bool free = total > floors_[k] && total < cell.high;
      for (const Term& one : cell.terms) {
        const std::size_t i = places[one.index];
        if (i == priced_.size()) continue;
        matrix.At(i, i) += damping * one.a * one.a * give;
        for (const Term& other : cell.terms) {
          const std::size_t j = places[other.index];
          if (free && j <= i) matrix.At(i, j) += one.a * other.a * give;
        }
      }
    }
    return matrix;
  }

  // Newton's step, by priced row. A price that it would take below zero is set to zero, and the
  // step is found again for the others.
  std::vector<double> Direction(const Point& point, double damping) const {
    const Symmetric curvature = Curvature(point, damping);
    std::vector<std::optional<double>> fixed(priced_.size());
    for (std::size_t i = 0; i < priced_.size(); ++i) {
      if (point.prices[priced_[i]] == 0 && point.excess[i] <= 0) fixed[i] = 0;
    }
    for (;;) {
      std::vector<double> step = curvature.Solve(point.excess, fixed);
      bool within = true;
      for (std::size_t i = 0; i < priced_.size(); ++i) {
        if (!(point.prices[priced_[i]] + step[i] < 0)) continue;
        fixed[i] = -point.prices[priced_[i]];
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
    const std::vector<double> start = point.prices;
    double low = 0;
    double high = 1;
    constexpr int kMostHalvings = 50;
    for (int i = 0; i < kMostHalvings; ++i) {
      const double share = i == 0 ? 1 : (low + high) / 2;
      std::vector<double> prices = start;
      for (std::size_t j = 0; j < step.size(); ++j) prices[priced_[j]] += share * step[j];
      Point next = At(std::move(prices));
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

  const System& system_;
  double level_;
  std::vector<double> floors_;
  std::vector<std::size_t> priced_;  // The rows that the floors alone do not settle.
};

// The level that equal sums of money reach: a first guess.
double EvenLevel(const System& system) {
  std::vector<double> totals;
  for (const Cell& cell : system.cells) {
    totals.push_back(cell.low + system.money / (cell.cost * system.cells.size()));
  }
  double level = 0;
  for (const Row& row : system.rows) level = std::max(level, LossOf(row, totals));
  return level > 0 ? level : 1;
}

}  // namespace

Solution Cheapest(const System& system, double level, Floors floors, const Solution& near) {
  return Dual(system, level, floors).Solve(near);
}

Solution Best(const System& system, Floors floors, const Solution& near) {
  Solution best{
      std::numeric_limits<double>::infinity(), {}, std::vector<double>(system.rows.size())};
  std::vector<double> full;
  double whole_cost = system.money;
  for (const Cell& cell : system.cells) {
    best.totals.push_back(cell.low);
    full.push_back(cell.terms.empty() ? cell.low : cell.high);
    whole_cost += cell.low * cell.cost;
  }
  if (CostOf(system, full) <= system.money + kCostRounding) return {0, full, best.prices};
  if (system.money <= kCostRounding) return best;

  // The cost is nearly linear in the precision 1/λ. Whole floors make it rise in steps.
  const double close = (floors == Floors::kReal ? 10 * kTolerance : 0) * whole_cost;
  Solution last = near;
  const auto overspend = [&](double precision) {
    last = Cheapest(system, 1 / precision, floors, last);
    const double over = CostOf(system, last.totals) - system.money;
    if (over <= close && last.level < best.level) best = last;
    return std::abs(over) <= close ? 0 : over;
  };
  std::pair<double, double> low(0, -system.money);
  double precision =
      1 / (near.level > 0 && std::isfinite(near.level) ? near.level : EvenLevel(system));
  double over = overspend(precision);
  constexpr double kMostPrecision = 1e80;
  while (over < 0 && precision < kMostPrecision) {
    low = {precision, over};
    precision *= 3;
    over = overspend(precision);
  }
  if (over <= 0) return best;
  std::uintmax_t most_steps = 100;
  boost::math::tools::toms748_solve(
      overspend, low.first, precision, low.second, over,
      boost::math::tools::eps_tolerance<double>(floors == Floors::kReal ? 36 : 16), most_steps);
  return best;
}

double PullOn(const Cell& cell, std::span<const double> prices) {
  double pull = 0;
  for (const Term& term : cell.terms) pull += prices[term.index] * term.a;
  return pull;
}

}  // namespace allot::wide
