#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/files/tables/sheet.h"
#include "core/design/design.h"

namespace allot::reading {

// Reads the numbers of one file. "1.204" can be either of two, and is read as the file's other
// numbers show, or as its kind and the file's separator make plain, or not at all.
class NumberColumns {
 public:
  explicit NumberColumns(Sheet& sheet) : sheet_(sheet) {}

  // Header::Find, for a column of numbers.
  std::optional<int> Find(const std::string& role);

  // Each is empty where the column is, or its cell.
  std::optional<Count> Tests(const Row& row, std::optional<int> column);  // From 0 to kMaxTests.
  std::optional<double> People(const Row& row, std::optional<int> column);
  std::optional<double> Number(const Row& row, std::optional<int> column);
  std::optional<Target> Margin(const Row& row, std::optional<int> column);

 private:
  enum class Kind { kTests, kPeople, kAny };

  template <typename Parse>
  auto Read(const Row& row, std::optional<int> column, Kind kind, Parse parse);
  Mapping::Decimal DecimalOf(std::string_view text, Kind kind);
  Mapping::Decimal ShownByFile();

  Sheet& sheet_;
  std::vector<int> columns_;
  std::optional<Mapping::Decimal> shown_;
};

}  // namespace allot::reading
