// The tallies that compact batches were planned from.
//
// A team's batch depends on the tallies of the whole study, but few of those change between one
// batch and the next. So each compact batch keeps only what changed since the compact batch before
// it. Now and then one keeps them all and starts a new chain, so that no read is long.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/design/tally.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

// Keeps the counts, voids, pending tests, intervals and waves of `tallies` as the basis of `batch`,
// which must be the study's latest, along with the categories that it `reached`, rising. Averaged
// over a study, this takes about twice the bytes of what changed.
void SaveBasis(Sql& sql, const StudyKey& study, Serial batch, std::span<const Tally> tallies,
               std::span<const std::size_t> reached);

// The basis of the last compact batch up to and including `batch`; empty tallies if there is none.
// `design` must be the one in force at that batch, or a later one. The time that this takes grows
// with the categories, and not with the batches.
Tallies LoadBasis(Sql& sql, const StudyKey& study, const Design& design, Serial batch);

// Throws Reason::kDamaged, about a stored batch, unless `sound`.
void CheckBatchIsSound(bool sound);

// Whether they have the same counts, voids and pending tests.
bool SameBasis(const Tally& one, const Tally& other);

// For readers of the table `batch_bases`. Both throw if the bytes are damaged.

// From the column `reached`.
std::vector<std::size_t> UnpackReached(std::string_view bytes);
// Moves `tallies` on by the column `changes`. They must be empty if that row starts a chain.
// Returns the change in their TestsUsed.
Count ApplyBasisChanges(std::string_view bytes, std::span<Tally> tallies);

}  // namespace allot::store
