// The id of a row's sample.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "common/files/tables/sheet.h"

namespace allot::reading {

// Reads sample ids, as text. One that a spreadsheet has damaged is refused: it could merge two
// samples, or make a second of one that is known.
class IdColumns {
 public:
  // Takes the mapping's columns, or else a form tool's own id, or else a column with a usual name.
  explicit IdColumns(Sheet& sheet);
  // For the id of something that rows share, such as a cluster.
  IdColumns(Sheet& sheet, const std::string& role)
      : sheet_(sheet), columns_(sheet.header().FindAll(role)), shared_(true) {}

  bool empty() const { return columns_.empty(); }
  const std::vector<int>& columns() const { return columns_; }

  // Several columns are joined with "/". Empty if the row has no id.
  std::string Read(const Row& row);

  // Call after the last row, for damage that no one id shows.
  void Finish();

 private:
  std::string_view Checked(const Row& row, int column);
  bool AllHavePointZero(int column);

  Sheet& sheet_;
  std::vector<int> columns_;
  bool shared_ = false;
  std::map<int, bool> all_point_zero_;
  // These describe the all-digit ids that are too long for a spreadsheet's numbers, which keep 15
  // digits and turn the rest into zeros.
  bool any_long_id_whole_ = false;
  std::size_t zeros_past_precision_ = 0;
  std::uint32_t first_long_id_ = 0;
};

}  // namespace allot::reading
