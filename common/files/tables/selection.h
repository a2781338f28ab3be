// Which rows count: those that pass the mapping's filters, and that a form tool has not marked as
// rejected or deleted.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "common/files/tables/filter.h"
#include "common/files/tables/header.h"

namespace allot::reading {

// The columns that tell REDCap's rows apart: a record has one row for each event and repeat.
struct RedcapColumns {
  int record = 0;
  std::optional<int> event;
  std::optional<int> instrument;
  std::optional<int> instance;
};

// Whether a form tool marks rejected or deleted records in a column of this name.
bool IsReviewColumn(std::string_view name);

class Selection {
 public:
  // Throws if a filter's column is missing. `separator` is the file's, or 0 for a workbook.
  Selection(const Header& header, const Mapping& mapping, char separator, AllRows all_rows);

  // Why the row is left out, in words that follow a number of rows, or empty if it counts. Throws
  // if a filter cannot tell. If there are `relaxed` columns, such a row is left out instead, and in
  // those columns only filters that name a value to keep apply.
  std::string_view Consider(const Row& row, const std::vector<int>& relaxed = {}) const;

  // The row's cell. REDCap gives a person's details on only one of their rows, so there an empty
  // cell gives way to the record's first row, or else to the one value that its other rows have.
  std::string_view Detail(const Row& row, int column) const;

  const std::optional<RedcapColumns>& redcap() const { return redcap_; }

  // What the user should know about the filters, once every row has been considered.
  Notes Remarks() const;

 private:
  struct Review {
    int column;
    std::string_view (*verdict)(std::string_view cell);
  };

  struct Inherited {
    std::string text;  // Empty if the record's rows disagree.
    Row::Kind kind = Row::Kind::kText;
    bool from_first_row = false;
    bool found = false;
  };

  struct Cell {
    std::string_view text;
    Row::Kind kind;
  };

  const Inherited* Inherit(const Row& row, int column) const;
  Cell CellFor(const Filter& filter, const Row& row) const;

  std::vector<Filter> filters_;  // In the order of their columns.
  std::vector<Review> reviews_;
  std::optional<RedcapColumns> redcap_;
  AllRows all_rows_;
  // What each REDCap record has in a column, by column and then by record.
  mutable std::map<int, std::unordered_map<std::string, Inherited>> details_;
};

}  // namespace allot::reading
