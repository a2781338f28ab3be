#include "core/batch/influence.h"

#include <algorithm>
#include <cmath>

namespace allot {

std::vector<PastBatch::Line> LinesOf(std::span<const Count> reach, std::span<const Count> tests,
                                     std::span<const Count> returned) {
  std::vector<PastBatch::Line> lines;
  for (std::size_t k = 0; k < tests.size(); ++k) {
    const Count most = reach.empty() ? kMaxTests : reach[k];
    if (most > 0) lines.push_back({k, most, tests[k], returned[k]});
  }
  return lines;
}

ReviewBasis::ReviewBasis(const Design& design, std::span<const Tally> tallies,
                         const ResolvedTargets& targets, Problem solved,
                         std::span<const Count> tests)
    : problem(std::move(solved)),
      multipliers(design, targets, problem, tests),
      bound(design, tallies) {
  if (HasRelativeTarget(design)) prior.emplace(design, tallies);
}

std::vector<Influence::Case> Influence::Record(const Design& design, const PastBatch& batch) {
  outcomes_ = design.outcomes.size();
  backlogs_.resize(std::max(backlogs_.size(), batch.tallies.size()));
  influences_.resize(backlogs_.size() * outcomes_);

  Count tests = 0;
  Count returned = 0;
  for (const PastBatch::Line& line : batch.lines) {
    tests += line.tests;
    returned += line.returned;
  }
  std::vector<Case> cases;
  if (returned == 0) return cases;

  const Count used = batch.used + tests;
  for (const PastBatch::Line& line : batch.lines) {
    const Category& category = design.categories[line.category];
    const Tally& tally = batch.tallies[line.category];
    const Count total = tally.Committed() + line.tests;
    if (line.tests >= RoomInBatch(category, tally, line.reach) ||
        total < category.minimum.value_or(0) || tally.Tested() == 0) {
      continue;
    }
    Backlog& backlog = backlogs_[line.category];
    backlog.tests += line.tests;
    backlog.returned += line.returned;
    if (used < backlog.since * kReviewGrowth) continue;
    cases.push_back({line.category, tally.counts, total, backlog.tests,
                     backlog.tests > 0 ? static_cast<double>(backlog.returned) / backlog.tests
                                       : static_cast<double>(returned) / tests});
    backlog = {.since = used};
  }
  return cases;
}

void Influence::Review(Case own, double variance, const ReviewBasis& basis, double fraction) {
  if (variance <= 0 || own.returned == 0) return;
  const Multipliers& multipliers = basis.multipliers;
  const double due = multipliers.Due(own.category, variance);
  const double bound = basis.bound.Of(own.category, own.counts, {}).variance;
  if (!(due > 0) || std::isinf(due) || bound <= 0) return;
  // A category that got no tests already held more than its due.
  const double surplus = own.tests > 0 ? 0 : std::max(own.total - fraction * due, 0.0);
  // A batch's size is fixed, so the category gets its share back of whatever it gives up.
  const double at_stake =
      (own.total - surplus) * std::max(1 - multipliers.ShareOfCost(own.category, own.total), 0.0);
  const auto share = [&] {
    return basis.prior ? basis.prior->Shares(own.category, own.counts).front() : 0;
  };
  const double seen_share = share();

  for (std::size_t l = 0; l < outcomes_; ++l) {
    const Count count = own.counts[l];
    if (count == 0) continue;
    --own.counts[l];
    const double unseen = variance * basis.bound.Of(own.category, own.counts, {}).variance / bound;
    const double shift = share() - seen_share;
    ++own.counts[l];
    const double fall =
        surplus + at_stake * (1 - multipliers.Due(own.category, unseen, shift) / due);

    // Without the result the category could have had none of these tests, but no fewer.
    const auto after = [&](double drawn) {
      return drawn + own.returned * std::min<double>(fall - drawn, own.tests);
    };
    OfOutcome& influence = influences_[own.category * outcomes_ + l];
    const Count old = std::min(influence.seen, count);
    influence = {count, (old * after(influence.drawn) + (count - old) * after(0)) / count};
  }
}

void Influence::Fill(std::size_t category, double returned) {
  if (category * outcomes_ >= influences_.size()) return;
  for (std::size_t l = 0; l < outcomes_; ++l) {
    influences_[category * outcomes_ + l].drawn *= 1 - returned;
  }
}

bool Influence::Steered(std::size_t category) const {
  if (category * outcomes_ >= influences_.size()) return false;
  return std::ranges::any_of(std::span(influences_).subspan(category * outcomes_, outcomes_),
                             [](const OfOutcome& influence) { return influence.seen > 0; });
}

double Influence::Weight(std::size_t category, std::size_t outcome, const Tally& tally,
                         double inflation) const {
  const std::size_t index = category * outcomes_ + outcome;
  const Count count = tally.counts[outcome];
  if (index >= influences_.size() || count == 0) return 1;
  const OfOutcome& influence = influences_[index];
  const double tested = tally.Tested();
  // Retractions and void tests can leave fewer results than one of them drew.
  constexpr double kMostDrawn = 0.75;
  const double drawn = std::min(inflation * influence.drawn, kMostDrawn * tested);
  return 1 + std::min(influence.seen, count) * drawn / (count * (tested - drawn));
}

}  // namespace allot
