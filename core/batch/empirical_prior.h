// What the other categories and an earlier round suggest of each category. It steers batches and
// forecasts; no reported estimate uses it.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/design/tally.h"

namespace allot {

// `design` must outlive it. Each function takes the results that it is to suppose of `category`.
class Beliefs {
 public:
  Beliefs(const Design& design, std::span<const Tally> tallies);

  // The tuned bound.
  double Bound(std::size_t category, std::span<const Count> counts) const;

  // A best guess at each outcome's share. None is zero.
  std::vector<double> Shares(std::size_t category, std::span<const Count> counts) const;

 private:
  std::vector<double> WithCarried(std::vector<double> prior, std::size_t category) const;

  const Design& design_;
  double budget_left_;
  std::vector<double> pooled_;
  std::vector<double> shared_;
  std::vector<std::vector<double>> carried_;  // By category; empty in a first round.
};

}  // namespace allot
