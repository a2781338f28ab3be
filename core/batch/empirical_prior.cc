#include "core/batch/empirical_prior.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "core/inference/contradiction.h"
#include "core/inference/power_prior.h"
#include "core/inference/tuned_bound.h"

namespace allot {
namespace {

// With fewer results than this to a category, the earlier round says more of what they share.
constexpr Count kFewResults = 5;

// A category that has never shown an outcome is taken to hold this much of its pooled share. At
// zero, a relative target would draw tests without end.
constexpr double kUnseenShare = 0.25;

}  // namespace

EmpiricalPrior::EmpiricalPrior(const Design& design, std::span<const Tally> tallies)
    : design_(design),
      budget_left_(static_cast<double>(BudgetLeft(design, tallies)) / design.budget) {
  std::vector<std::span<const Count>> counts;
  counts.reserve(tallies.size());
  for (const Tally& tally : tallies) counts.emplace_back(tally.counts);
  if (HasEarlierRound(design)) {
    std::vector<std::span<const Count>> earlier;
    for (const Category& category : design.categories) earlier.emplace_back(category.earlier);
    power_prior_ = PowerPrior(earlier, counts, design.outcomes.size());
    Count tested = 0;
    for (const Tally& tally : tallies) tested += tally.Tested();
    if (tested < kFewResults * std::ssize(tallies)) counts = earlier;
  }
  shared_ = SharedPrior(counts, design.outcomes.size());
  if (GuessesByPooling(design)) pooled_ = PooledPrior(counts, design.outcomes.size());
}

double EmpiricalPrior::Bound(std::size_t category, std::span<const Count> counts,
                             double caution) const {
  const Prior& stated = design_.categories[category].prior;
  if (caution == 1 && power_prior_.empty())
    return TunedBound(stated, shared_, counts, budget_left_);
  std::vector<double> shared = shared_;
  for (double& part : shared) part *= caution;
  return TunedBound(stated, WithEarlierRound(std::move(shared), category), counts,
                    caution * budget_left_);
}

std::vector<double> EmpiricalPrior::Shares(std::size_t category,
                                           std::span<const Count> counts) const {
  const Prior& stated = design_.categories[category].prior;
  if (Contradicts(counts, stated)) return ExpectedShares({}, counts);
  if (pooled_.empty() || stated != Prior()) return ExpectedShares(stated, counts);
  std::vector<double> shares = ExpectedShares({WithEarlierRound(pooled_, category)}, counts);
  const double strength = std::accumulate(pooled_.begin(), pooled_.end(), 0.0);
  for (std::size_t l = 0; l < shares.size(); ++l) {
    if (counts[l] == 0) shares[l] = std::max(shares[l], kUnseenShare * pooled_[l] / strength);
  }
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= total;
  return shares;
}

std::vector<double> EmpiricalPrior::WithEarlierRound(std::vector<double> prior,
                                                     std::size_t category) const {
  if (!power_prior_.empty())
    std::ranges::transform(prior, power_prior_[category], prior.begin(), std::plus());
  return prior;
}

}  // namespace allot
