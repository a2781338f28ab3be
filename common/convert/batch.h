// Batches as messages. The server and `plan` describe theirs alike.
#pragma once

#include <span>
#include <vector>

#include "allot/v1/batch.pb.h"
#include "core/batch/bias_correction.h"
#include "core/estimation/margins.h"

namespace allot {

// Which categories a message has lines for.
enum class BatchLines {
  kEvery,
  kWithinReach,  // And of the groups, only those that hold any of these.
};

// The indices of the categories that have lines, rising.
std::vector<std::size_t> ShownCategories(const Design& design, const BatchRequest& request,
                                         BatchLines lines);

// A preview of `plan`, which was made from the other arguments. `margin` gives its margins. If
// the batch falls short, its first note says why.
v1::Batch DescribeBatch(const Design& design, std::span<const Tally> tallies,
                        const BatchRequest& request, const BatchPlan& plan,
                        const MarginFunction& margin, BatchLines lines = BatchLines::kEvery);

// A batch whose message may leave out the categories that were beyond its reach.
struct IndexedBatch {
  v1::Batch message;
  std::vector<std::size_t> categories;  // The index of each line's category, rising.
};

// Leaves only the lines of BatchLines::kWithinReach.
void Shorten(const Design& design, IndexedBatch& batch);

// The functions below take the design that was in force when the batch was issued, and the tallies
// that it was planned from. The batch must fit both.

// Works out the lines that were left out, by the batch's own rule. Those that it has stay as they
// are. The time that this takes grows with the study's categories; nothing is solved again.
void Lengthen(const Design& design, std::span<const Tally> tallies, IndexedBatch& batch);

// The request that the batch answered.
BatchRequest RequestOf(const Design& design, const IndexedBatch& batch);

// Tells `correction` of the batch as it now stands. `used` is TestsUsed of the tallies.
void AddBatch(const Design& design, std::span<const Tally> tallies, Count used,
              const IndexedBatch& batch, BiasCorrection& correction);

// The counts, voids and pending tests that the line was planned from.
Tally BasisOf(const v1::BatchCategory& line);

// Whether the batch could give tests to this line's category.
inline bool WithinReach(const v1::BatchCategory& line) {
  return !line.basis().has_reach() || line.basis().reach() > 0;
}

}  // namespace allot
