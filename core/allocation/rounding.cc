// Round down, give the rest one test at a time to the worst target, then trade tests towards the
// worst target while that lowers it. The relaxation's multipliers say which stratum serves a target
// best.
#include "core/allocation/rounding.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>

#include "core/allocation/fill.h"

namespace allot::general {
namespace {

class Rounder {
 public:
  Rounder(const Constraints& constraints, const Relaxed& relaxed)
      : strata_(constraints.strata), rows_(constraints.rows), goal_(relaxed.level) {
    // A row with no multiplier may still become the worst, and its strata need an order too.
    std::vector<double> multipliers = relaxed.multipliers;
    const double top = multipliers.empty() ? 0 : std::ranges::max(multipliers);
    for (double& multiplier : multipliers)
      multiplier = top > 0 ? std::max(multiplier, 1e-9 * top) : 1;
    for (std::size_t k = 0; k < strata_.size(); ++k) {
      neyman_squares_.push_back(NeymanSquare(strata_[k], multipliers) / strata_[k].cost);
      totals_.push_back(std::floor(relaxed.totals[k]));
    }
    budget_ = constraints.budget + kCostRounding - CostOf(constraints, totals_);
    for (const Constraint& row : rows_) losses_.push_back(LossOf(row, totals_));
    for (std::size_t k = 0; k < strata_.size(); ++k) {
      while (budget_ < 0 && totals_[k] > strata_[k].low)
        Move(k, -1);  // The relaxation's last digits.
    }
  }

  std::vector<double> Run() && {
    Fill();
    // Each search reads every stratum. Where that is dear, single tests matter little.
    constexpr std::size_t kMostReads = 4'000'000;
    searches_ = kMostReads / strata_.size();
    while (Trade()) {
    }
    Fill();
    SpreadRest();
    return std::move(totals_);
  }

 private:
  void Move(std::size_t k, double tests) {
    const double change = 1 / (totals_[k] + tests) - 1 / totals_[k];
    for (const Term& term : strata_[k].terms) losses_[term.index] += term.a * change;
    totals_[k] += tests;
    budget_ -= tests * strata_[k].cost;
  }

  bool Full(std::size_t k) const { return totals_[k] >= strata_[k].high; }

  // What the test that takes a stratum from `total` is worth for its cost.
  Step StepFrom(std::size_t k, double total) const {
    return {neyman_squares_[k] / (total * (total + 1)), strata_[k].weight, k};
  }

  std::vector<Step> Bids(const Constraint& row) const {
    std::vector<Step> bids;
    for (const Term& term : row.terms) {
      if (!Full(term.index)) bids.push_back(StepFrom(term.index, totals_[term.index]));
    }
    return bids;
  }

  Step Claim(std::size_t j) const {
    return {losses_[j], strata_[rows_[j].terms[0].index].weight, j};
  }

  // Losses and bids only fall here, so one that is out of date is put back when it comes up.
  void Fill() {
    std::priority_queue<Step> worst;
    std::vector<std::priority_queue<Step>> bids;
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      bids.emplace_back(std::less<Step>(), Bids(rows_[j]));
      if (!bids[j].empty()) worst.push(Claim(j));
    }
    while (!worst.empty()) {
      const auto [loss, weight, j] = worst.top();
      worst.pop();
      if (loss == losses_[j]) {
        const Step bid = bids[j].top();
        const std::size_t k = bid.category;
        bids[j].pop();
        if (!Full(k) && strata_[k].cost <= budget_) {
          if (bid.worth == StepFrom(k, totals_[k]).worth) Move(k, MostAtOnce(k));
          bids[j].push(StepFrom(k, totals_[k]));
        }
      }
      if (!bids[j].empty()) worst.push(Claim(j));
    }
  }

  // One test, unless a dear category left so much unspent that a cheap one would take very many.
  double MostAtOnce(std::size_t k) const {
    const double share = std::floor(budget_ / strata_[k].cost / (100.0 * strata_.size()));
    return std::clamp(share, 1.0, strata_[k].high - totals_[k]);
  }

  // The stratum that can best spare a test, with all its rows staying below `ceiling`.
  std::optional<std::size_t> Giver(std::size_t taker, double ceiling) {
    if (searches_ == 0) return std::nullopt;
    --searches_;
    std::optional<Step> best;
    for (std::size_t k = 0; k < strata_.size(); ++k) {
      if (k == taker || totals_[k] <= strata_[k].low) continue;
      const double change = 1 / (totals_[k] * (totals_[k] - 1));
      double after = 0;
      for (const Term& term : strata_[k].terms) {
        after = std::max(after, losses_[term.index] + term.a * change);
      }
      const Step step = StepFrom(k, totals_[k] - 1);
      if (after < ceiling && (!best || step < *best)) best = step;
    }
    return best ? std::optional(best->category) : std::nullopt;
  }

  // Buys a test for `taker` with tests of others, if no loss then reaches `ceiling`.
  bool Buy(std::size_t taker, double ceiling) {
    Move(taker, 1);
    std::vector<std::size_t> givers;
    while (budget_ < 0) {
      const std::optional<std::size_t> giver = Giver(taker, ceiling);
      if (!giver) break;
      Move(givers.emplace_back(*giver), -1);
    }
    if (budget_ >= 0) return true;
    for (const std::size_t giver : givers) Move(giver, 1);
    Move(taker, -1);
    return false;
  }

  // Lowers the worst loss that a test can lower. Returns whether it could.
  bool Trade() {
    std::optional<std::size_t> worst;
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      const auto full = [&](const Term& term) { return Full(term.index); };
      if ((!worst || losses_[j] > losses_[*worst]) && !std::ranges::all_of(rows_[j].terms, full)) {
        worst = j;
      }
    }
    constexpr double kNearEnough = 1 + 1e-5;
    if (!worst || searches_ == 0 || losses_[*worst] <= goal_ * kNearEnough) return false;
    --searches_;
    const double ceiling = losses_[*worst] * (1 - 1e-9);
    std::vector<Step> bids = Bids(rows_[*worst]);
    constexpr std::ptrdiff_t kMostTakers = 32;
    const auto last = bids.begin() + std::min(std::ssize(bids), kMostTakers);
    std::partial_sort(bids.begin(), last, bids.end(), std::greater());
    return std::any_of(bids.begin(), last,
                       [&](const Step& bid) { return Buy(bid.category, ceiling); });
  }

  // What can lower no loss goes to the other strata in equal numbers.
  void SpreadRest() {
    for (bool spent = true; spent;) {
      double round = 0;
      for (std::size_t k = 0; k < strata_.size(); ++k) {
        if (!Full(k) && strata_[k].cost <= budget_) round += strata_[k].cost;
      }
      spent = round > 0;
      const double each = spent ? std::max(std::floor(budget_ / round), 1.0) : 0;
      for (std::size_t k = 0; spent && k < strata_.size(); ++k) {
        if (!Full(k) && strata_[k].cost <= budget_)
          Move(k, std::min(each, strata_[k].high - totals_[k]));
      }
    }
  }

  const std::vector<Stratum>& strata_;
  const std::vector<Constraint>& rows_;
  double goal_;
  std::vector<double> neyman_squares_;  // By stratum, for each unit of budget.
  std::vector<double> totals_;
  std::vector<double> losses_;
  double budget_ = 0;
  std::size_t searches_ = 0;
};

}  // namespace

std::vector<double> Round(const Constraints& constraints, const Relaxed& relaxed) {
  return Rounder(constraints, relaxed).Run();
}

}  // namespace allot::general
