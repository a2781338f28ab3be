// The columns of numbers in one file.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/files/tables/meanings.h"
#include "common/files/tables/sheet.h"
#include "core/design/design.h"

namespace allot::reading {

// "1.204" can be either of two numbers. It is read as the file's other numbers show, or as its kind
// and the file's separator make plain, or not at all. The mark of a footnote is dropped, with a
// note.
class NumberColumns {
 public:
  explicit NumberColumns(Sheet& sheet) : sheet_(sheet) {}

  // Header::Find, for a column of numbers. The functions below take only columns found so, or
  // added.
  std::optional<int> Find(const std::string& role);
  void Add(int column, const std::string& role);
  // Finds the column of counts in a file whose rows may have ids. It must be mapped or be called
  // "count", since beside an id "n" is more likely the row's number.
  std::optional<int> FindCountBesideIds();

  // Whether there is no such column, or its cell is empty or holds a code for "missing".
  bool IsEmpty(const Row& row, std::optional<int> column) const;

  // Each is empty where IsEmpty, and throws if the cell is no such number. Tests and people get
  // added up, so those two also refuse a cell that the row shares with another.
  std::optional<Count> Tests(const Row& row, std::optional<int> column);  // From 0 to kMaxTests.
  // Multiplied out, if the header says that they are in thousands or millions.
  std::optional<double> People(const Row& row, std::optional<int> column);
  std::optional<double> Money(const Row& row, std::optional<int> column);  // All in one currency.
  std::optional<double> Number(const Row& row, std::optional<int> column);
  std::optional<Target> Margin(const Row& row, std::optional<int> column);

  // For a look ahead. Returns the cell's number, or zero for anything that would be refused.
  double Figure(const Row& row, std::optional<int> column);

  // The decimal mark of `text`, a number with a fraction out of one of these columns. Throws if it
  // is in doubt.
  Mapping::Decimal DecimalOf(std::string_view text) { return DecimalOf(text, Kind::kAny); }

 private:
  enum class Kind { kTests, kPeople, kMoney, kAny };

  template <typename Parse>
  auto Read(const Row& row, std::optional<int> column, Kind kind, Parse parse);
  std::string_view Bare(std::string_view text, Kind kind);
  double MultipleOf(int column);
  Mapping::Decimal DecimalOf(std::string_view text, Kind kind);
  Mapping::Decimal ShownByFile();

  Sheet& sheet_;
  std::map<int, Meanings> columns_;
  std::set<int> in_percent_;  // The columns whose header or unit says so.
  std::optional<Mapping::Decimal> shown_;
  std::optional<double> multiple_;
  std::string currency_;
  bool mark_noted_ = false;
};

}  // namespace allot::reading
