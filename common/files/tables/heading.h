// The names of a table's columns, which may be spread over two rows and have a row of units below.
#pragma once

#include <vector>

#include "common/files/formats/row.h"

namespace allot::reading {

struct Heading {
  // The usual heading, of one row.
  static Heading Of(const Row& row) { return {.names = row, .captions = row, .rows = {row}}; }

  Row names;  // As messages call the columns. Its line is the heading's first.
  // Other names that a column answers to: either of its two rows, or both.
  std::vector<Row> aliases;
  Row captions;           // All that is written over each column, with its unit.
  std::vector<Row> rows;  // As they stand in the file.
};

// Whether `lower` divides columns of `upper`, as "Male" and "Female" under one "Population".
bool Subdivides(const Row& upper, const Row& lower);

// Whether `upper` could group the columns that `lower` names, as years over pairs of sexes.
bool MayGroup(const Row& upper, const Row& lower);

// The heading that two rows make. A cell of `upper` reaches across the empty cells to its right. A
// column is named by its lower cell alone, unless another column has the same.
Heading Stacked(const Row& upper, const Row& lower);

// Takes `row`, which comes right below the heading, into it if it holds only tags or units.
bool TakeUnits(const Row& row, Heading& heading);

// Statistics offices often leave the columns of labels with no header. Calls those that `first`,
// the first row of data, has to the left of all names "column A", "column B" and so on.
void NameLeadingColumns(const Row& first, Heading& heading);

}  // namespace allot::reading
