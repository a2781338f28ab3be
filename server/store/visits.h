// What the ledger holds of each unit of a frame: the table `unit_totals`, and what follows from it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>

#include "core/ledger/changes.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

// For one upload to a study that has a frame. `sql` and `study` must outlive it.
class SqlDrawnUnits final : public DrawnUnits {
 public:
  SqlDrawnUnits(Sql& sql, const StudyKey& study, bool clusters)
      : sql_(sql), study_(study), clusters_(clusters) {}

  const std::string& UnitOf(const Result& row) const override {
    return clusters_ ? row.cluster : row.id;
  }
  Serial FirstBatch(int category) override;
  const DrawnUnit* Find(const std::string& unit) override;
  bool AnyStartsWith(std::string_view prefix) override;
  bool WasIssuedTo(const std::string& unit, const std::string& site) override;

 private:
  using Units = std::unordered_map<std::string, std::optional<DrawnUnit>>;

  // Whether so many have been asked for that reading all the rest at once costs less.
  bool WorthReadingAll();
  static void AddRow(const Row& row, Units& units);

  Sql& sql_;
  const StudyKey& study_;
  const bool clusters_;
  std::map<int, Serial> first_batches_;
  Units known_;
  std::optional<Count> draws_;
  bool all_known_ = false;
};

// The sums of what uploads `first` to `last` appended to both books, in every category. No unit is
// marked as drawn.
UnitChanges UnitChangesOf(Sql& sql, const StudyKey& study, bool clusters, Serial first,
                          Serial last);

// Adds entries of the ledger to their units. Each must be in a category that has a frame.
void AddToUnits(Sql& sql, const StudyKey& study, const UnitChanges& changes);

// Call it for a frame that has just been stored. It credits its units with what the ledger already
// holds of them.
void CreditEarlierVisits(Sql& sql, const StudyKey& study, Serial frame);

// The rows of `unit_totals` whose count is not 0.
std::map<UnitInBatch, Count> LoadUnitTotals(Sql& sql, const StudyKey& study);

}  // namespace allot::store
