// Checks that each id in a file is one sample, and each sample has one id.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/files/columns/id_columns.h"
#include "common/files/tables/sheet.h"
#include "core/ledger/result.h"

namespace allot::reading {

// It keeps a hash for each row, and reads the file again only if two of those are equal. A mapping
// that trusts the ids turns it off.
class Identities {
 public:
  // Find all other columns first. `labels` are those of the category.
  Identities(Sheet& sheet, const IdColumns& ids, const std::vector<int>& labels);

  // Call for each row that gave a result with an id.
  void See(const Row& row, const std::string& id);

  // Call after the last row, with the results in the order of their lines. Records a fault where
  // rows that share an id are different people, or where one tube stands under two ids. Removes the
  // copies of a submission that a phone sent several times, and keeps the one with the lowest id.
  void Finish(Results& results);

 private:
  void ComparePeople(const Row& row, const Result& result, const Row& first);
  void CompareTubes(const Row& row, const Result& result, const Result& first);
  std::string HeaderOf(int column) const { return std::string(sheet_.header().row()[column]); }

  Sheet& sheet_;
  std::vector<int> id_columns_;
  std::vector<int> personal_;  // The columns in which only different people differ.
  std::vector<int> others_;
  std::optional<int> tube_;
  std::optional<int> uuid_;
  std::vector<std::uint64_t> ids_, tubes_, uuids_;
  bool noted_ = false;
};

}  // namespace allot::reading
