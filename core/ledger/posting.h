// Writes results to the ledger, settles the batches that asked for them, and sums the effect.
#pragma once

#include <map>
#include <set>
#include <utility>

#include "core/ledger/ledger.h"

namespace allot {

// What some entries change in the state that is kept beside the ledger.
struct Changes {
  std::map<std::pair<int, int>, Count> counts;       // By category and outcome.
  std::map<std::pair<int, Serial>, Count> returned;  // By category and batch.
  std::set<int> corrected;                           // The categories whose intervals start afresh.

  void Add(const Entry& entry);
};

class Posting {
 public:
  explicit Posting(Ledger& ledger) : ledger_(ledger) {}

  // Appends `result`. It settles batch `named`, then the oldest open batches of its site, then
  // those of no site. Returns how much of its count settled none.
  Count Add(const Result& result, Serial named, int revision = 0);

  // Appends `result` in place of one that was just reversed: a correction is no new test, so it
  // settles only the batch that the other had.
  void AddInPlace(const Result& result, Serial batch, int revision);

  // Takes `count` of a standing entry back. Its batch is owed those tests again.
  void Reverse(Entry entry, Entry::Kind kind, Count count);

  const Changes& changes() const { return changes_; }

 private:
  using Lines = std::map<Serial, BatchLine>;

  // The category's lines that this upload may settle, with `batch`'s among them if it has one.
  Lines& LinesOf(int category, Serial batch);
  // Moves as much of `entry` as `line` is owed into the ledger.
  void Settle(Entry& entry, BatchLine& line);
  void Append(const Entry& entry);

  Ledger& ledger_;
  std::map<int, Lines> lines_;
  Changes changes_;
};

}  // namespace allot
