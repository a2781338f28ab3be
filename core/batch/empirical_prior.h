// The empirical Bayes prior that plans batches: what the other categories, and an earlier round,
// suggest of each category. No reported estimate uses it. See "The bounds" in docs/method.md.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/design/tally.h"

namespace allot {

// It is fitted once, to all the tallies. Each function then takes one category's results by
// outcome, which need not be those in its tally. `design` must outlive it.
class EmpiricalPrior {
 public:
  EmpiricalPrior(const Design& design, std::span<const Tally> tallies);

  // The tuned bound on the category's variance, with the share `caution` of its usual bonus and of
  // the shared prior's weight.
  double Bound(std::size_t category, std::span<const Count> counts, double caution = 1) const;

  // A best guess at each outcome's share. None is zero.
  std::vector<double> Shares(std::size_t category, std::span<const Count> counts) const;

  // The share of the budget that the tallies leave.
  double budget_left() const { return budget_left_; }

 private:
  std::vector<double> WithEarlierRound(std::vector<double> prior, std::size_t category) const;

  const Design& design_;
  double budget_left_;
  std::vector<double> pooled_;  // For best guesses; empty unless the design GuessesByPooling.
  std::vector<double> shared_;  // For the bound.
  std::vector<std::vector<double>> power_prior_;  // By category; empty in a first round.
};

}  // namespace allot
