// Batches, and what each is still owed.
//
// A batch that could reach every category is stored whole, as are all of release 0.1.0. Any other
// is compact: it keeps only the lines within its reach, and its basis as basis.h describes.
//
// A function that loads a batch gives it with its progress so far: its state, and how many of its
// tests are returned, collected and pending. Each throws if what is stored is damaged.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "common/convert/batch.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

// Stores `batch` as the study's next one, makes its tests pending, and returns its number. It must
// have been through Shorten. `tallies` are those that it was planned from.
Serial InsertBatch(Sql& sql, const StudyKey& study, IndexedBatch batch,
                   std::span<const Tally> tallies);

// The batch without the lines of its categories, or none if the study has no such batch.
std::optional<v1::Batch> LoadBatchSummary(Sql& sql, const StudyKey& study, Serial batch);

// The same for those from `first` to `last` that exist, in order.
std::vector<v1::Batch> LoadBatchSummaries(Sql& sql, const StudyKey& study, Serial first,
                                          Serial last);

// A batch with the lines that are stored. They bear the names that the categories had at its issue.
struct StoredBatch : IndexedBatch {
  Version issued = 0;
  bool compact = false;
  // Of a compact batch, for BatchHistory: its row of `batch_bases`.
  bool starts_chain = false;
  std::string basis_changes;
};

// Those from `first` to `last` that exist, by number.
std::map<Serial, StoredBatch> LoadBatches(Sql& sql, const StudyKey& study, Serial first,
                                          Serial last);

// Throws Reason::kDamaged unless `batch` could have been issued under `design`.
void CheckFits(const StoredBatch& batch, const Design& design);

// The number of the study's latest batch, or 0 if it has none.
Serial LastBatch(Sql& sql, const StudyKey& study);

// The open batches, oldest first, each with only the lines that are still waiting for a result, as
// Allocation lists them. Unless `site` is empty, only that site's; the others' then cost nothing.
std::vector<v1::Batch> OpenBatches(Sql& sql, const StudyKey& study, const Design& design,
                                   const std::string& site = "");

// Each frees the tests that are still to sample: of one batch, of all, or of all in some
// categories. Samples at the lab stay pending. What is closed already stays as it is.
void CloseBatch(Sql& sql, const StudyKey& study, Serial batch);
void CloseEveryBatch(Sql& sql, const StudyKey& study);
void CloseLinesIn(Sql& sql, const StudyKey& study, const std::set<Count>& categories);

// The study's versions at which a batch was issued and closed.
struct BatchLife {
  Serial batch;
  Version issued;
  Version closed;  // 0 if it is not.
  std::string rule;
};

// Of every batch, in the order of issue.
std::vector<BatchLife> BatchLives(Sql& sql, const StudyKey& study);

}  // namespace allot::store
