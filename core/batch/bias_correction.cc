#include "core/batch/bias_correction.h"

#include <algorithm>
#include <optional>

#include "core/batch/multipliers.h"

namespace allot {
namespace {

// A category is reviewed again once the study has grown by this factor, so that thousands of small
// batches cost no more bounds than a few hundred would.
constexpr double kReviewGrowth = 1.04;

}  // namespace

void Steering::Add(const Design& design, const PastBatch& batch) {
  outcomes_ = design.outcomes.size();
  backlogs_.resize(std::max(backlogs_.size(), batch.tallies.size()));
  sways_.resize(backlogs_.size() * outcomes_);
  if (Sum(batch.returned) == 0) return;

  const Count used = TestsUsed(batch.tallies) + Sum(batch.tests);
  const double returned = static_cast<double>(Sum(batch.returned)) / Sum(batch.tests);
  const Aims aims = AimsOf(design, batch.tallies);
  Problem problem = ProblemOf(design, batch.tallies, batch.bounds, aims);
  LimitToBatch(design, batch.reach, problem);
  const std::vector<Demand>& demands = problem.demands;
  const Levels levels(design, aims, problem, batch.tests);
  std::optional<BoundRule> rule;
  std::optional<Beliefs> beliefs;
  if (HasRelativeTarget(design)) beliefs.emplace(design, batch.tallies);
  for (std::size_t k = 0; k < demands.size(); ++k) {
    const Demand& demand = demands[k];
    const Count total = demand.committed + batch.tests[k];
    // Where a limit or the lack of a rival decided the tests, results did not.
    if (batch.tests[k] >= demand.room || total < demand.minimum || levels.PartOf(k, total) >= 1 ||
        demand.variance <= 0 || batch.tallies[k].Tested() == 0) {
      continue;
    }
    Backlog& backlog = backlogs_[k];
    backlog.tests += batch.tests[k];
    backlog.returned += batch.returned[k];
    if (used < backlog.since * kReviewGrowth) continue;
    if (!rule) rule.emplace(design, batch.tallies);
    Review({k, demand, batch.tallies[k].counts, total, backlog.tests,
            backlog.tests > 0 ? static_cast<double>(backlog.returned) / backlog.tests : returned},
           *rule, beliefs, levels);
    backlog = {.since = used};
  }
}

void Steering::Review(Case own, const BoundRule& rule, const std::optional<Beliefs>& beliefs,
                      const Levels& levels) {
  const Demand& demand = own.demand;
  const double due = levels.Due(own.category, demand.variance);
  const double bound = rule.Of(own.category, own.counts, {}).variance;
  if (due <= 0 || bound <= 0 || own.returned == 0) return;
  // A category that got no tests already held more than its due.
  const double surplus = own.tests > 0 ? 0 : std::max(own.total - due, 0.0);
  // A batch's size is fixed, so the category gets its share back of whatever it gives up.
  const double at_stake = (own.total - surplus) * (1 - levels.PartOf(own.category, own.total));
  const auto share = [&] {
    return beliefs ? beliefs->Shares(own.category, own.counts).front() : 0;
  };
  const double seen_share = share();
  for (std::size_t l = 0; l < outcomes_; ++l) {
    const Count count = own.counts[l];
    if (count == 0) continue;
    --own.counts[l];
    const double unseen = demand.variance * rule.Of(own.category, own.counts, {}).variance / bound;
    const double shift = share() - seen_share;
    ++own.counts[l];
    const double fall = surplus + at_stake * (1 - levels.Due(own.category, unseen, shift) / due);
    // Without the result the category could have had none of these tests, but no fewer.
    const auto after = [&](double drawn) {
      return drawn + own.returned * std::min<double>(fall - drawn, own.tests);
    };
    Sway& sway = sways_[own.category * outcomes_ + l];
    const Count old = std::min(sway.seen, count);
    sway = {count, (old * after(sway.drawn) + (count - old) * after(0)) / count};
  }
}

bool Steering::Steered(std::size_t category) const {
  if (category * outcomes_ >= sways_.size()) return false;
  return std::ranges::any_of(std::span(sways_).subspan(category * outcomes_, outcomes_),
                             [](const Sway& sway) { return sway.seen > 0; });
}

double Steering::Weight(std::size_t category, std::size_t outcome, const Tally& tally,
                        double inflation) const {
  const std::size_t index = category * outcomes_ + outcome;
  const Count count = tally.counts[outcome];
  if (index >= sways_.size() || count == 0) return 1;
  const Sway& sway = sways_[index];
  const double tested = tally.Tested();
  // Retractions and void tests can leave fewer results than one of them drew.
  constexpr double kMostDrawn = 0.75;
  const double drawn = std::min(inflation * sway.drawn, kMostDrawn * tested);
  return 1 + std::min(sway.seen, count) * drawn / (count * (tested - drawn));
}

std::size_t BatchesToCorrectFor(const Design& design) {
  constexpr std::size_t kMostPairs = 1'000'000;  // Category-outcome pairs, over all batches.
  constexpr std::size_t kFewestBatches = 4;
  constexpr std::size_t kGroupWork = 5;  // A batch with group targets has to be solved again.
  const std::size_t work = design.categories.size() * design.outcomes.size() *
                           (design.group_targets.empty() ? 1 : kGroupWork);
  return std::max(kMostPairs / work, kFewestBatches);
}

}  // namespace allot
