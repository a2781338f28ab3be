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

Aim AimAt(const Accuracy& accuracy, const std::optional<Target>& target, double apparent) {
  const double youden = accuracy.Youden();
  Aim aim{target};
  if (accuracy.IsUncertain()) {
    aim.floor = 2 * ValidationVariance(accuracy, std::clamp(accuracy.True(apparent), 0.0, 1.0));
  }
  if (!target) return aim;
  if (target->kind == Target::Kind::kCv) {
    constexpr double kLeastShare = 1e-12;
    aim.relative_to = std::clamp(std::max(accuracy.True(apparent), kLeastTrue * apparent / youden),
                                 kLeastShare, 1.0);
    const double error = target->value * aim.relative_to;
    aim.target = {Target::Kind::kTheta, 2 * error * error};
  }
  aim.allowed =
      youden * youden * std::max(aim.target->Theta() - aim.floor, kWorthwhile * aim.floor);
  return aim;
}

}  // namespace

Aims AimsOf(const Design& design, std::span<const Tally> tallies, std::span<const double> shares) {
  std::vector<double> guessed;
  if (shares.empty() && (HasRelativeTarget(design) || design.accuracy.IsUncertain())) {
    const Beliefs beliefs(design, tallies);
    const bool cold = !HasEarlierRound(design) && std::ranges::none_of(tallies, &Tally::Tested);
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      const bool unknown = cold && design.categories[k].prior == Prior();
      guessed.push_back(unknown ? design.accuracy.Apparent(kColdShare)
                                : beliefs.Shares(k, tallies[k].counts).front());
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
  Aims aims{{}, GroupsOf(design)};
  aims.categories.reserve(design.categories.size());
  for (std::size_t k = 0; k < design.categories.size(); ++k) {
    aims.categories.push_back(AimAt(design.accuracy, TargetOf(design.categories[k], design),
                                    shares.empty() ? 0 : shares[k]));
  }
  for (const Group& group : aims.members) {
    aims.groups.push_back(AimAt(design.accuracy, group.target, mean(group.members)));
  }
  aims.overall = AimAt(design.accuracy, design.overall_target, mean(FirstIndices(shares.size())));
  return aims;
}

std::string PartName(const Design& design, const Aims& aims, std::size_t part) {
  const std::size_t categories = design.categories.size();
  return part < categories ? design.categories[part].name : aims.members[part - categories].Name();
}

}  // namespace allot
