// A study's tallies, batch lines and totals, worked out afresh from its ledger. For VerifyStudy.
#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>

#include "core/design/tally.h"
#include "server/store/results.h"
#include "server/store/totals.h"

namespace allot {

// Give it the study's events in the order of their versions. Each function throws
// std::out_of_range if the ledger names a category, an outcome or a batch that the study lacks.
class ReplayedBooks {
 public:
  // `problem` is told of each difference that is found, in English. `sql` and `study` must outlive
  // this.
  ReplayedBooks(Sql& sql, const store::StudyKey& study,
                std::function<void(const std::string&)> problem);

  // Each as it stands after the events so far.
  const Design& design() const { return design_; }
  Tallies& tallies() { return tallies_; }
  Count results() const { return results_; }
  // Whether the batch's line was closed while it was still owed tests.
  bool WasCutShort(Serial batch, int category) const;

  void Revise(Design next);
  // Checks too that the ledger holds what the upload's sender was told that it does.
  void Post(const store::StoredUpload& upload);
  // For a batch that has been entered in the tallies. `tests` is by category.
  void Issue(Serial batch, const std::string& site, std::span<const Count> tests);
  void Close(Serial batch);

  // Compares all but the intervals with what is stored. Call it after the last event.
  void Compare();

 private:
  void CloseLine(store::StoredLine& line);
  // Takes tests of the line off what is pending, in its category and in its wave.
  void Release(const store::StoredLine& line, Count tests);
  void CheckWavesOf(Serial upload, const Changes& changes) const;
  void CompareCategories();
  void CompareLines();
  void CompareSites();
  void Problem(int category, const std::string& text) const;

  Sql& sql_;
  const store::StudyKey& study_;
  std::function<void(const std::string&)> problem_;
  Design design_;
  Tallies tallies_;
  Count results_ = 0;
  std::map<std::pair<Serial, int>, store::StoredLine> lines_;  // By batch and category.
  std::map<Serial, int> batch_waves_;
  BySiteAndCategory<Totals> sites_;
};

}  // namespace allot
