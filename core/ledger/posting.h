// Appends entries to the ledger, settles the batches that asked for them, and sums the effect.
#pragma once

#include <array>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "core/ledger/changes.h"
#include "core/ledger/ledger.h"

namespace allot {

// Which batches an entry may settle, beside those of its own site.
struct Settlement {
  Serial named = 0;        // The batch that its upload names. It may be closed.
  Serial previous = 0;     // The batch that its sample has just been taken out of.
  bool any_site = false;   // An entry with no site may settle any site's batch, as a lab's does.
  Count cluster_size = 0;  // The design's, if it is known.
};

// The entries of one upload. Each call takes logarithmic time in the number of open batches.
class Posting {
 public:
  explicit Posting(Ledger& ledger) : ledger_(ledger) {}

  // Appends `entry`, in one part for each batch that it settles. It takes what is unsettled in the
  // named batch, the previous one, the open ones of its site from the oldest on, and then the open
  // ones of no site. A previous batch of another site comes last. Returns how much of the count
  // settled nothing, and leaves in `entry.batch` the batch of the last part. A cluster's entries
  // keep to one batch, and whatever that is not owed still joins its wave.
  //
  // An entry that names a unit of a frame goes by the draws instead. It settles those of its own
  // unit, whoever holds them, and never another's.
  Count Add(Entry& entry, const Settlement& settlement);

  // The batch that Add would settle first with `row`, and how many tests it could take. The batch
  // is 0 if there is none.
  std::pair<Serial, Count> FirstToSettle(const Result& row, const Settlement& settlement);

  // Appends `entry` in place of one that was just reversed. It is no new test, so it settles only
  // `entry.batch`, which the other had. Clears that if the batch has been settled by others since.
  void AddInPlace(Entry& entry);

  // Appends the reversal of `count` of a standing entry, and returns it. The entry's batch is owed
  // those tests again.
  Entry Reverse(Entry entry, Entry::Kind kind, Count count);

  // The sums of all that has been appended.
  const Changes& changes() const { return changes_; }

 private:
  // The lines of one category that this upload has met, with indexes of those that are owed tests.
  struct Lines {
    std::map<Serial, BatchLine> by_batch;
    std::set<Serial> owed;
    std::map<std::string, std::set<Serial>> owed_by_site;
    std::map<std::string, Serial> batch_of_cluster;
    std::map<Serial, Count> clusters_in_batch;

    void Reindex(const BatchLine& line);
  };

  // Whether the row names a unit, in a category that has a frame.
  bool NamesUnit(const Result& row);
  // That unit, if it has been drawn in the row's category.
  const DrawnUnit* DrawnUnitOf(const Result& row);
  // Each is FirstToSettle: for a row of a drawn unit, and as if the study had no frame.
  std::pair<Serial, Count> FirstOfOwnDraws(const Result& row, const DrawnUnit& unit,
                                           const Settlement& settlement);
  std::pair<Serial, Count> FirstOwed(const Result& row, const Settlement& settlement);
  // The batch whose wave a row joins if it settles none; 0 for the wave that is open.
  Serial HomeOf(const Result& row, const Settlement& settlement);

  // The one batch that the row's cluster settles in this upload, or 0. That is the named one, or
  // the one that the cluster is in already and that has room, or else BatchForNewCluster.
  Serial BatchOfCluster(const Result& row, const Settlement& settlement);
  // The oldest open batch that has a cluster still to visit, or else the latest that is owed tests.
  // What a short cluster left unsettled thus never draws later clusters into an earlier wave.
  Serial BatchForNewCluster(const Result& row, const Settlement& settlement);
  // The batches that are owed tests and that the row may settle, in two ranks.
  std::array<const std::set<Serial>*, 2> OwedTo(const Result& row, const Settlement& settlement);
  // The batch that the row's sample has just left, unless that is full or another site's; or 0.
  Serial OwnPrevious(const Result& row, const Settlement& settlement);

  Lines& LinesOf(int category);
  BatchLine& LineOf(int category, Serial batch);
  // Appends as much of `left` as `batch` has unsettled, and takes that off `left`.
  void Settle(Entry& entry, Serial batch, Count& left);
  void Append(Entry& entry, Serial batch, Count count);

  Ledger& ledger_;
  std::map<int, Lines> lines_;
  Changes changes_;
};

}  // namespace allot
