// Rows of counts, summed, and the entries that bring the ledger in line with them. Internal.
#pragma once

#include <map>
#include <span>
#include <string>
#include <tuple>
#include <utility>

#include "core/ledger/intake.h"

namespace allot::counting {

// An outcome, and the weight of the results that have it. Only a cluster study has weights.
using Kind = std::pair<int, double>;
using ByOutcome = std::map<Kind, Count>;

inline Kind KindOf(const Result& row) { return {row.outcome, row.weight}; }

// The rows of one site, category, cluster and date.
struct Group {
  const Result* first = nullptr;
  ByOutcome counts;
};

using Groups =
    std::map<std::tuple<std::string_view, int, std::string_view, std::optional<Date>>, Group>;

// By site, category, cluster and date. The groups point into `rows`.
Groups GroupRows(std::span<const Result* const> rows);

// A text that is equal for equal counts, in any order and however they are split into rows.
std::string CountsKey(std::span<const Result* const> counts);

Count Total(const ByOutcome& counts);

// Posts `counts` as new results of the group's site, category, cluster and date.
void AddCounts(const Group& group, const ByOutcome& counts, Intake& intake);

// By how much `group` exceeds `standing`. A group that does not mention voids leaves them be.
ByOutcome Difference(const Group& group, std::span<const Entry> standing);

// Brings what is standing to the group's counts. A test that only moves from one outcome to
// another is an amendment, and keeps its batch.
void Reconcile(const Group& group, std::span<const Entry> standing, Intake& intake);

}  // namespace allot::counting
