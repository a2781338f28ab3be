#include "core/batch/targets.h"

#include <algorithm>
#include <numeric>

#include "core/batch/empirical_prior.h"

namespace allot {
namespace {

// False positives could explain any low share. A relative target takes at least this part of the
// positives to be true, or it would shrink to nothing.
constexpr double kLeastTrue = 0.25;

// Sampling error below this part of the floor adds under 5% to the margin, so a target that is out
// of reach asks for no more than that.
constexpr double kWorthwhile = 0.1;

// Before any result. The usual 50% would make a relative target look met by a handful of tests.
constexpr double kColdShare = 0.1;

ResolvedTarget Resolve(const Accuracy& accuracy, const std::optional<Target>& target,
                       double apparent) {
  const double youden = accuracy.Youden();
  ResolvedTarget resolved{target};
  if (accuracy.IsUncertain()) {
    resolved.floor =
        2 * ValidationVariance(accuracy, std::clamp(accuracy.True(apparent), 0.0, 1.0));
  }
  if (!target) return resolved;
  if (target->kind == Target::Kind::kCv) {
    constexpr double kLeastShare = 1e-12;
    resolved.relative_to = std::clamp(
        std::max(accuracy.True(apparent), kLeastTrue * apparent / youden), kLeastShare, 1.0);
    const double error = target->value * resolved.relative_to;
    resolved.target = {Target::Kind::kTheta, 2 * error * error};
  }
  resolved.allowed =
      youden * youden *
      std::max(resolved.target->Theta() - resolved.floor, kWorthwhile * resolved.floor);
  return resolved;
}

}  // namespace

std::span<const std::size_t> ResolvedTargets::MembersOf(const DomainId& id) const {
  if (id.kind == DomainId::Kind::kCategory) return {&id.index, 1};
  return id.kind == DomainId::Kind::kGroup ? members[id.index].members : everyone;
}

bool TargetsDependOnShares(const Design& design) {
  return HasRelativeTarget(design) || design.accuracy.IsUncertain();
}

ResolvedTargets ResolveTargets(const Design& design, std::span<const Tally> tallies,
                               std::span<const double> shares) {
  ResolvedTargets targets{{}, GroupsOf(design), WholePopulation(design)};
  ResolveAgain(design, tallies, shares, targets);
  return targets;
}

void ResolveAgain(const Design& design, std::span<const Tally> tallies,
                  std::span<const double> shares, ResolvedTargets& targets) {
  std::vector<double> guessed;
  if (shares.empty() && TargetsDependOnShares(design)) {
    const EmpiricalPrior prior(design, tallies);
    const bool cold = !HasEarlierRound(design) && std::ranges::none_of(tallies, &Tally::Tested);
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      const bool unknown = cold && design.categories[k].prior == Prior();
      guessed.push_back(unknown ? design.accuracy.Apparent(kColdShare)
                                : prior.Shares(k, tallies[k].counts).front());
    }
    shares = guessed;
  }
  const auto mean = [&](const auto& members) {
    if (shares.empty()) return 0.0;
    double size = 0;
    double sum = 0;
    for (const std::size_t k : members) {
      size += SizeOf(design.categories[k]);
      sum += SizeOf(design.categories[k]) * shares[k];
    }
    return sum / size;
  };
  targets.categories.clear();
  targets.groups.clear();
  targets.categories.reserve(design.categories.size());
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    targets.categories.push_back(Resolve(design.accuracy, TargetOf(design.categories[k], design),
                                         shares.empty() ? 0 : shares[k]));
  }
  for (const Group& group : targets.members) {
    targets.groups.push_back(Resolve(design.accuracy, group.target, mean(group.members)));
  }
  targets.overall = Resolve(design.accuracy, design.overall_target, mean(targets.everyone));
}

std::string DomainName(const Design& design, const ResolvedTargets& targets, DomainId id) {
  if (id.kind == DomainId::Kind::kOverall) return "";
  return id.kind == DomainId::Kind::kGroup ? targets.members[id.index].Name()
                                           : design.categories[id.index].name;
}

}  // namespace allot
