// What uploads of results and of collections have in common. Internal.
#pragma once

#include <functional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "allot/base/error.h"
#include "core/ledger/posting.h"
#include "core/ledger/upload.h"

namespace allot {

// One upload in progress.
class Intake {
 public:
  // Gives each row with no site the sender's, and each with no category that of its drawn unit.
  // Throws if a site has sent another's rows, or if a unit was drawn in another category.
  Intake(const Design& design, Results& rows, const UploadOptions& options, Ledger& ledger);

  const Design& design;
  const UploadOptions& options;
  Ledger& ledger;
  Posting posting{ledger};
  Faults faults{options.source};
  Receipt receipt;

  // The rows that have no id, in their order.
  std::span<const Result* const> counts() const { return counts_; }
  // CountsKey of those rows as they came, before they were given a site.
  const std::string& counts_key() const { return counts_key_; }

  // One row for each id, in the order of the ids. Rows that repeat an id count as known, and are
  // faults if they contradict each other.
  void ForEachSample(const std::function<void(const Result&)>& visit);

  // For a sample whose id is not stored. A spreadsheet saves 001017 as 1017, which would make a
  // second sample of one that is stored, or a stranger of a unit that was drawn. This throws if the
  // sample's id or its cluster may be such a twin.
  void CheckZeros(const Result& sample);

  // Likewise, for the id that REDCap gives the same sample in its other kind of export. Since that
  // holds for a whole file, only some of a large upload's ids are looked up.
  void CheckRedcapTwin(const Result& sample);

  // For a new row.
  Settlement settlement() const;
  // For `row` in place of `stored`. An amendment changes batch only with its site, category or
  // cluster.
  Settlement SettlementOfAmendment(const Result& row, const Result& stored) const;

  // Enters a new row in the receipt. `unsettled` is how much of it no batch was owed.
  void Added(const Result& row, Count unsettled);
  // Posts a new row that has no id, and enters it in the receipt.
  void AddCount(const Result& row, Serial origin = 0);

  // Whether the author is a site, and not `site`.
  bool IsAnothersSite(const std::string& site) const;
  // Throws, for a sample that belongs to another site.
  [[noreturn]] void RefuseAnothers(const Result& sample) const;

  // Throws the faults, if there are any.
  Receipt Finish();

 private:
  void PlaceByFrame(Result& row) const;
  void CheckUnitOfNew(const Result& row);
  void CheckTwin(const std::string& twin, const Result& sample, std::string_view cause) const;
  void CheckZerosOfUnit(const Result& row);
  bool HasSample(const std::string& id) const;
  void CheckClustersKeepToCategories();

  std::vector<const Result*> samples_;  // In the order of their ids.
  std::vector<const Result*> counts_;
  std::string counts_key_;
  std::set<std::string> units_checked_;
  std::size_t ids_with_parts_ = 0;
  std::size_t stored_zeros_ = 0;         // The most that any stored id starts with.
  std::size_t drawn_zeros_ = 0;          // Likewise, for the units that were drawn.
  std::set<std::string> twins_refused_;  // So that the rows of one cluster are one fault.
};

}  // namespace allot
