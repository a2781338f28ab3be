// The waves of a study: their plans, and what each has had.
#pragma once

#include <vector>

#include "core/batch/rule.h"
#include "core/ledger/changes.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

// Stores the plan of the study's next wave. The batches that are issued from now on belong to it.
void InsertWave(Sql& sql, const StudyKey& study, const WavePlan& plan);

struct StoredWave {
  int wave;        // From 1.
  Version opened;  // The study's version at that time.
};

// Oldest first.
std::vector<StoredWave> ListWaves(Sql& sql, const StudyKey& study);

// Its lists cover the categories that the study had when the wave opened.
WavePlan LoadWavePlan(Sql& sql, const StudyKey& study, int wave);

// Tells which wave each of a study's batches belongs to.
class WaveIndex {
 public:
  WaveIndex(Sql& sql, const StudyKey& study);

  int opened() const { return static_cast<int>(first_batches_.size()); }

  // For batch 0, which stands for none, it is the wave that is open. Until one has opened, and
  // in a study without waves, it is 1.
  int WaveOf(Serial batch) const;

 private:
  std::vector<Serial> first_batches_;  // By wave.
};

// Fills each tally's `waves`. The time that this takes grows with the categories times the waves.
void LoadWaveTallies(Sql& sql, const StudyKey& study, Tallies& tallies);

// Adds entries that were just appended to the ledger to their waves' totals.
void AddToWaves(Sql& sql, const StudyKey& study, const Changes& changes);

}  // namespace allot::store
