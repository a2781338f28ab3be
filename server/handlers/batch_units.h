// The units of a batch: drawing them, and showing them to those who may see them.
#pragma once

#include <span>
#include <vector>

#include "core/base/notes.h"
#include "server/call/call.h"
#include "server/store/draws.h"

namespace allot {

// The draws for a batch that is about to be issued. In a study with no frame there are none.
class BatchDraws {
 public:
  // `tests` is by category, and must keep within the frames' limits. It changes nothing. `sql` and
  // `study` must outlive it.
  BatchDraws(Sql& sql, const OpenedStudy& study, std::span<const Count> tests);

  // They name no unit, since everybody may read a batch's notes.
  Notes notes() const;

  // Call it once the batch is stored.
  void Save(Serial batch) const;

 private:
  Sql& sql_;
  const OpenedStudy& study_;
  std::vector<store::Drawing> drawings_;
  std::vector<std::size_t> unframed_;  // Categories that get tests, and no units.
};

// How many draws those tests take: one for each person, or for each cluster's take.
inline Count DrawsFor(const Design& design, Count tests) {
  return RoundUpToClusters(design, tests) / SmallestLine(design);
}

// Fills in the units of a stored batch's lines, if the caller is a coordinator or the batch's site.
// The lines must have their progress, and the names that their categories now have.
void ShowUnits(const Call& call, Sql& sql, const OpenedStudy& study, v1::Batch& batch);

}  // namespace allot
