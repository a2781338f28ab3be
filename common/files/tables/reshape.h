// Turns tables of other shapes into one row for each thing, with all its details on that row.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "common/files/formats/row.h"
#include "common/files/tables/header.h"
#include "common/files/tables/heading.h"
#include "common/files/tables/mapping.h"

namespace allot::reading {

// A form's repeat group is exported as a sheet of its own. Each of its rows points to a row of
// another sheet, its parent, which holds the details that they share, such as a household's region.
struct Parent {
  Grid grid;
  int link = 0;                // The column of the child that points.
  int key = 0;                 // The column of the parent that it points into.
  std::map<int, int> columns;  // From each column that is taken over to its place in the child.
};

// The parent of the sheet with `heading`, then its parent and so on, from among `grids`. Adds to
// `heading` those of their columns that it lacks: category, date, site, review and filters.
std::vector<Parent> Adopt(const Grid& child, Heading& heading, const std::vector<Grid>& grids,
                          const HeaderJudge& judge, const Mapping& mapping);

// Sees a table's rows in order, so each pass over them needs its own copy. Copies are cheap.
class Reshaper {
 public:
  // Reads the parents' rows, and changes `heading` to that of the reshaped table. The figures of
  // the mapping's wide columns get the header `figure`. Throws if one of those columns is missing.
  Reshaper(Heading& heading, const std::vector<Parent>& parents, const Mapping& mapping,
           const std::string& figure);

  // Makes an empty cell in the `outer` columns repeat the one above it, in rows that have a cell in
  // the `inner` column. That is how merged cells come out in a text file.
  void FillDown(std::vector<int> outer, int inner);

  // Hands `visit` the rows that one row of the file stands for. It may change `row`.
  void Apply(Row& row, const std::function<void(const Row&)>& visit);

 private:
  struct Ancestor {
    int link;
    std::unordered_map<std::string, Row> rows;  // By their key.
  };

  void Widen(Heading& heading, const Mapping::Wide& wide, const std::string& figure);
  void Fill(Row& row);

  std::shared_ptr<std::vector<Ancestor>> ancestors_ = std::make_shared<std::vector<Ancestor>>();
  std::vector<std::pair<int, std::string>> wide_;  // Each column, and the group that it stands for.
  std::vector<int> outer_;
  int inner_ = 0;
  Row above_;
  std::size_t rows_ = 0;
};

}  // namespace allot::reading
