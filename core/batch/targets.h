// A design's targets in the one form that the solvers take: the sampling error allowed in what the
// test shows. Relative targets and imperfect tests end here. See "Wider designs" in docs/method.md.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/allocation/domain.h"
#include "core/design/groups.h"
#include "core/design/tally.h"

namespace allot {

// Errors are mean squared errors, summed over outcomes.
struct ResolvedTarget {
  // A margin or a θ, on the true share; never a cv. None if the domain has no target.
  std::optional<Target> target;
  // The true share of the first outcome that a relative target was set at; otherwise 0.
  double relative_to = 0;
  double floor = 0;  // The error that the test's validation counts leave, however many are tested.
  std::optional<double> allowed;  // The sampling error that the target allows: the solvers' θ.

  bool OutOfReach() const { return target && floor >= target->Theta(); }
};

struct ResolvedTargets : ByDomain<ResolvedTarget> {
  std::vector<Group> members;         // GroupsOf the design.
  std::vector<std::size_t> everyone;  // Its WholePopulation.

  // The categories in a domain. For a category the span points into `id`, which must outlive it.
  std::span<const std::size_t> MembersOf(const DomainId& id) const;
};

// Whether the design's targets move with the prevalence that is assumed.
bool TargetsDependOnShares(const Design& design);

// `shares` are what the test is assumed to show of the first outcome, by category. If it is empty
// they are guessed from the tallies.
ResolvedTargets ResolveTargets(const Design& design, std::span<const Tally> tallies,
                               std::span<const double> shares = {});

// The same for other tallies of the same design, without finding its groups again.
void ResolveAgain(const Design& design, std::span<const Tally> tallies,
                  std::span<const double> shares, ResolvedTargets& targets);

// A category's name, a group's as "province=Namur", or an empty text for the whole population.
std::string DomainName(const Design& design, const ResolvedTargets& targets, DomainId id);

}  // namespace allot
