// Goes through a study's batches: forwards with the tallies that each was planned from, for the
// bias correction and for verifying, or backwards with only where each could go.
#pragma once

#include <functional>
#include <map>
#include <span>
#include <vector>

#include "server/store/batches.h"

namespace allot::store {

// Reads batches in their order of issue, a page at a time. A compact batch costs what its own
// categories and its changed tallies cost, however large the study is. `sql` must outlive this.
class BatchHistory {
 public:
  // Valid until the next call of Read.
  struct Entry {
    const StoredBatch& batch;
    // Just before the batch. A whole batch does not keep their intervals, so those are empty.
    std::span<const Tally> tallies;
    Count used;  // TestsUsed of those.
  };

  BatchHistory(Sql& sql, StudyKey study) : sql_(sql), study_(std::move(study)) {}

  // `batch` must exist and be later than the one read before; those in between are skipped.
  // `design` is the one that was in force at its issue. Throws if the batch does not fit it.
  Entry Read(Serial batch, const Design& design);

 private:
  void LoadPage(Serial first, const Design& design);

  Sql& sql_;
  const StudyKey study_;
  std::map<Serial, StoredBatch> page_;
  Serial last_ = 0;  // The batch read last.
  Tallies running_;  // The basis of the latest compact batch up to that one.
  Count used_ = 0;   // TestsUsed of `running_`.
  Tallies whole_;    // The basis of that batch, if it is stored whole.
};

struct BatchReach {
  Version issued;
  double spending;                      // What it took of the budget: tests, or money.
  std::vector<std::size_t> categories;  // Those within its reach, rising.
};

// Hands over the study's batches, the newest first, until `visit` returns false.
void VisitReaches(Sql& sql, const StudyKey& study,
                  const std::function<bool(const BatchReach&)>& visit);

}  // namespace allot::store
