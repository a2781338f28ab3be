// Every target of a design as one number: the sampling error that it allows in what the test shows.
// Relative targets and imperfect tests end here, so the allocator need not know of them.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/design/groups.h"
#include "core/design/tally.h"

namespace allot {

// Errors are mean squared errors, summed over outcomes.
struct Aim {
  std::optional<Target> target;  // A margin or a θ, on the true share.
  // The true share of the first outcome that a relative target was set at; otherwise 0.
  double relative_to = 0;
  double floor = 0;  // The error that the test's validation counts leave, however many are tested.
  std::optional<double> allowed;

  bool OutOfReach() const { return target && floor >= target->Theta(); }
};

struct Aims : ByPart<Aim> {
  std::vector<Group> members;  // GroupsOf the design.
};

// `shares` are what the test is assumed to show of the first outcome, by category. If it is empty
// they are guessed from the tallies.
Aims AimsOf(const Design& design, std::span<const Tally> tallies,
            std::span<const double> shares = {});

// Calls `visit` with each aim, and its number as Allocation::bottleneck has it.
template <typename AnyAims, typename Visit>
void ForEachAim(AnyAims& aims, Visit visit) {
  std::size_t part = 0;
  for (auto& aim : aims.categories) visit(aim, std::optional(part++));
  for (auto& aim : aims.groups) visit(aim, std::optional(part++));
  visit(aims.overall, std::optional<std::size_t>());
}

// The name of the category or group with that number.
std::string PartName(const Design& design, const Aims& aims, std::size_t part);

}  // namespace allot
