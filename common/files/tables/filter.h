// One condition on the cells of a column, such as type!=control or age>=18.
#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "common/files/tables/header.h"
#include "common/files/tables/mapping.h"
#include "core/base/notes.h"

namespace allot::reading {

// Hands every row of a table to its argument.
using AllRows = std::function<void(const std::function<void(const Row&)>&)>;

class Filter {
 public:
  enum class Verdict {
    kPasses,
    kFails,
    kBlank,    // A comparison, of a cell that is empty or missing.
    kUnclear,  // A comparison, of a cell that is no number or date, or could lie on either side.
  };

  // Throws if the header lacks the column. `separator` is the file's, or 0 for a workbook.
  Filter(Mapping::Filter stated, const Header& header, const Mapping& mapping, char separator,
         AllRows all_rows);

  int column() const { return column_; }
  // Whether it names a value to keep, so that others of its column are alternatives to it.
  bool picks() const { return stated_.test == Mapping::Filter::Test::kIs; }
  // Whether it compares numbers or dates.
  bool compares() const { return limit_.has_value(); }

  // Text is the same whatever its case, spacing and accents, and 1.0 is 1.
  Verdict Judge(std::string_view cell, Row::Kind kind) const;
  // The error for a cell that is kUnclear.
  Error WhyUnclear(std::string_view cell) const;

  // After a pass: says if its value was in no row, or matched names that may be two.
  void Remark(Notes& notes) const;

 private:
  bool Equals(std::string_view cell) const;
  bool Holds(double value) const;
  std::set<bool> DateAnswers(std::string_view cell) const;
  std::set<bool> NumberAnswers(std::string_view cell, Row::Kind kind) const;
  Mapping::Decimal DecimalOfText() const;

  Mapping::Filter stated_;
  int column_ = 0;
  std::string key_;
  std::optional<double> limit_;  // For a date, its serial number.
  bool dates_ = false;
  Mapping::DateOrder order_;
  char separator_;
  AllRows all_rows_;
  mutable std::optional<Mapping::Decimal> decimal_;  // Empty until it is stated or worked out.
  mutable std::set<std::string> matched_;  // The first few spellings that equal the value.
};

// What is left of a cell's text when only its meaning counts: Folded, and with 1.0 as 1.
std::string ValueKey(std::string_view text);

}  // namespace allot::reading
