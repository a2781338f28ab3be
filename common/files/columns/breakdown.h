// How the rows of a table of populations or counts divide up what they count: which are totals of
// others, and which columns tell the rows of one category apart.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <unordered_set>
#include <vector>

#include "common/files/columns/category_columns.h"
#include "common/files/tables/sheet.h"
#include "common/files/tables/sums.h"

namespace allot::reading {

class Breakdown {
 public:
  struct Options {
    // A row's figures, as in Tabulation and the same number each time, or none to pass it over.
    std::function<std::vector<double>(const Row&)> figures;
    // Columns that tell rows apart and never name a total, such as the date.
    std::vector<int> fixed;
    // Columns that may do either although they have a role, such as the site.
    std::vector<int> others;
    // Whether the rows are results. Counts are small and add up by chance more often than
    // populations, and a result must not be lost, so their totals need more proof.
    bool of_results = false;
  };

  // Looks at every row, so find all other columns first. Notes what it takes for totals, and what
  // may be one. Records a fault of the sheet where bands overlap or a total is broken down twice.
  Breakdown(Sheet& sheet, CategoryColumns& categories, Options options);

  bool IsTotal(const Row& row) const { return totals_.contains(KeyOf(row)); }
  // Whether any row is not labelled as a total.
  bool has_parts() const { return has_parts_; }
  bool has_totals() const { return !totals_.empty(); }

  // The fewest further columns that tell apart the rows with the same labels.
  const std::vector<int>& finer() const { return finer_; }

 private:
  static std::uint64_t KeyOf(const Row& row) { return std::uint64_t{row.line} << 32 | row.part; }

  void FindFiner();
  void Gather();
  Hint HintOf(std::size_t index, const std::string& label) const;
  void FindTotals();
  void Report(const Sums& sums, const std::vector<std::size_t>& rows);
  void Refuse(const Sums& sums, const std::vector<std::size_t>& rows);
  void NoteExcess(const Sums& sums, const std::vector<std::size_t>& rows);
  void CheckOverlaps(std::size_t index);
  std::size_t Innermost() const;
  const std::string& LabelOf(std::size_t index, std::size_t row) const;
  std::string NameOf(std::size_t row) const;
  Remedy Excluding(std::size_t index, std::size_t row) const;

  Sheet& sheet_;
  CategoryColumns& categories_;
  Options options_;
  std::vector<int> finer_;
  std::vector<int> columns_;  // The category's, then the fixed, then the finer.
  Tabulation table_;
  std::vector<std::vector<std::string>> labels_;  // By column, and by their number in `table_`.
  std::vector<std::uint64_t> keys_;               // By row.
  std::vector<bool> picked_;                      // By row: whether it passes every filter.
  std::unordered_set<std::uint64_t> totals_;
  bool has_parts_ = false;
};

}  // namespace allot::reading
