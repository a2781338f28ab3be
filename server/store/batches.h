// Batches, and what each is still owed.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "allot/v1/batch.pb.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

// Stores `batch` as the study's next one, and returns its number.
Serial InsertBatch(Sql& sql, const StudyKey& study, v1::Batch batch);

// As it stands now, without its categories.
std::optional<v1::Batch> LoadBatchSummary(Sql& sql, const StudyKey& study, Serial batch);

// As it stands now.
std::optional<v1::Batch> LoadBatch(Sql& sql, const StudyKey& study, Serial batch);
// The same for those from `first` to `last`, by number.
std::map<Serial, v1::Batch> LoadBatches(Sql& sql, const StudyKey& study, Serial first, Serial last);

Serial LastBatch(Sql& sql, const StudyKey& study);

// The batches with tests pending, oldest first, as Allocation lists them.
std::vector<v1::Batch> OpenBatches(Sql& sql, const StudyKey& study, const Design& design);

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

std::vector<BatchLife> BatchLives(Sql& sql, const StudyKey& study);

}  // namespace allot::store
