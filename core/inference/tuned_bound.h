// A sharper variance bound than the paper's, from a prior that the categories share. No theorem
// covers it; its constants were chosen on generated surveys.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "allot/base/count.h"
#include "core/inference/posterior.h"

namespace allot {

// The Dirichlet prior that fits how much the categories differ. Each of `categories` is one
// category's results by outcome.
std::vector<double> SharedPrior(std::span<const std::span<const Count>> categories,
                                std::size_t outcomes);

// The same with no floor, for best guesses. The floor would outweigh the results of many small
// categories. Its mean is the pooled shares, with half a result added to each outcome.
std::vector<double> PooledPrior(std::span<const std::span<const Count>> categories,
                                std::size_t outcomes);

// The tuned bound's bonus in posterior standard deviations, with this share of the budget left.
double TunedBonus(double budget_left);

// A cautious estimate of one category's variance c = Σ p(1-p): its posterior mean, plus a bonus
// that falls with `budget_left`, a share from 1 to 0. Above 0, and at most 1 - 1/L.
// `shared` serves unless the study has `stated` a prior.
double TunedBound(const Prior& stated, std::span<const double> shared,
                  std::span<const Count> counts, double budget_left);

}  // namespace allot
