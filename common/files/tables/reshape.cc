#include "common/files/tables/reshape.h"

#include <algorithm>
#include <set>
#include <utility>

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/selection.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

// Added columns lie beyond any that a file can have.
constexpr int kFirstAdopted = 1 << 22;
constexpr int kWideGroup = 1 << 23;
constexpr int kWideFigure = kWideGroup + 1;

constexpr std::size_t kMaxGenerations = 3;
constexpr std::size_t kMaxParentBytes = std::size_t{96} << 20;

std::optional<int> ColumnCalled(const Row& header, std::string_view name) {
  const auto found =
      std::ranges::find(header.columns(), name, [&](int column) { return header[column]; });
  return found == header.columns().end() ? std::nullopt : std::optional(*found);
}

// A form tool's sheet starts with its header.
std::pair<Row, Row> FirstTwoRows(const Grid& grid) {
  std::pair<Row, Row> rows;
  const RowReader next = grid.open();
  if (next(rows.first) && !next(rows.second)) rows.second.Clear();
  return rows;
}

// Kobo and Ona name the parent's sheet in every row. With ODK and SurveyCTO it is the main sheet.
std::optional<Parent> ParentOf(const Grid& child, const std::vector<Grid>& grids) {
  const auto [header, first] = FirstTwoRows(child);
  const std::optional<int> by_index = ColumnCalled(header, "_parent_index");
  const std::optional<int> link = by_index ? by_index : ColumnCalled(header, "PARENT_KEY");
  if (!link) return std::nullopt;
  const std::string_view named = first[ColumnCalled(header, "_parent_table_name").value_or(-1)];
  auto grid = std::ranges::find(grids, named, &Grid::sheet);
  if (grid == grids.end()) grid = grids.begin();  // A long title is cut short in a sheet's name.
  const auto key = ColumnCalled(FirstTwoRows(*grid).first, by_index ? "_index" : "KEY");
  if (!key || grid->sheet == child.sheet) return std::nullopt;
  return Parent{*grid, *link, *key};
}

std::vector<int> WideColumns(const Header& header, const Mapping::Wide& wide) {
  std::vector<int> columns;
  for (const std::string& name : wide.headers) {
    const std::size_t dots = header.Exactly(name) ? name.npos : name.find("..");
    const int first = header.Named(name.substr(0, dots));
    const int last = dots == name.npos ? first : header.Named(name.substr(dots + 2));
    if (last < first)
      Invalid("the columns {} run backwards. Name the left one first.", Quoted(name));
    for (const int column : header.row().columns()) {
      if (column < first || column > last) continue;
      if (std::ranges::count(columns, column) > 0)
        Invalid("the column {} is named twice. Name it once.", Quoted(header.row()[column]));
      columns.push_back(column);
    }
  }
  return columns;
}

}  // namespace

std::vector<Parent> Adopt(const Grid& child, Heading& heading, const std::vector<Grid>& grids,
                          const HeaderJudge& judge, const Mapping& mapping) {
  std::vector<Parent> parents;
  if (!ColumnCalled(heading.names, "_parent_index") && !ColumnCalled(heading.names, "PARENT_KEY"))
    return parents;
  int next = kFirstAdopted;
  int link = -1;
  for (std::optional<Parent> parent = ParentOf(child, grids);
       parent && parents.size() < kMaxGenerations;) {
    std::set<std::string> has;
    for (const int column : heading.names.columns()) {
      has.insert(
          {std::string(judge.RoleOf(heading.names[column])), FieldOf(heading.names[column])});
    }
    const Row header = FirstTwoRows(parent->grid).first;
    const std::optional<Parent> grandparent = ParentOf(parent->grid, grids);
    if (link >= 0) parent->link = link;
    for (const int column : header.columns()) {
      const std::string_view name = header[column];
      const std::string role(judge.RoleOf(name));
      const auto filters = [&](const Mapping::Filter& filter) {
        return FieldOf(filter.header) == FieldOf(name);
      };
      const bool wanted = (judge.IsDetail(role) && !has.contains(role)) || IsReviewColumn(name) ||
                          std::ranges::any_of(mapping.where, filters);
      if (grandparent && column == grandparent->link) {
        link = parent->columns[column] = next++;
      } else if (wanted && !has.contains(FieldOf(name))) {
        heading.names.Copy(parent->columns[column] = next++, header, column);
      }
    }
    parents.push_back(*std::exchange(parent, grandparent));
  }
  return parents;
}

Reshaper::Reshaper(Heading& heading, const std::vector<Parent>& parents, const Mapping& mapping,
                   const std::string& figure) {
  std::size_t bytes = 0;
  for (const Parent& parent : parents) {
    Ancestor& ancestor = ancestors_->emplace_back(Ancestor{parent.link});
    const RowReader next = parent.grid.open();
    for (Row row; next(row);) {
      Row details;
      for (const auto& [from, to] : parent.columns) details.Copy(to, row, from);
      if ((bytes += sizeof(Row) + details.bytes() + row[parent.key].size()) > kMaxParentBytes) {
        Fail(Reason::kLimitExceeded,
             "the sheet {} is past the limit of {} MiB of details. Split the workbook.",
             Quoted(parent.grid.sheet), kMaxParentBytes >> 20);
      }
      if (!row[parent.key].empty() &&
          !ancestor.rows.emplace(row[parent.key], std::move(details)).second) {
        Invalid(
            "two rows of the sheet {} have the key {}, so their repeats cannot be told apart. "
            "Export the form again.",
            Quoted(parent.grid.sheet), Quoted(row[parent.key]));
      }
    }
  }
  if (mapping.wide) Widen(heading, *mapping.wide, figure);
}

void Reshaper::Widen(Heading& heading, const Mapping::Wide& wide, const std::string& figure) {
  const Header header(heading, {});
  const std::vector<int> columns = WideColumns(header, wide);
  if (header.Exactly(wide.column)) {
    Invalid("the file has a column {} of its own. Give the wide columns another name.",
            Quoted(wide.column));
  }
  // Under two rows of headers, a group is named by the first of them that tells the columns apart.
  const auto tells_apart = [&](const Row& names) {
    std::set<std::string_view> distinct;
    for (const int column : columns) distinct.insert(names[column]);
    return distinct.size() == columns.size() && !distinct.contains("");
  };
  const auto alias = std::ranges::find_if(heading.aliases, tells_apart);
  const Row& groups = alias == heading.aliases.end() ? heading.names : *alias;
  for (const int column : columns) wide_.emplace_back(column, groups[column]);

  const std::set<int> gone(columns.begin(), columns.end());
  Row names;
  names.line = heading.names.line;
  for (const int column : heading.names.columns()) {
    if (!gone.contains(column) && Keyword(heading.names[column]) != Keyword(figure))
      names.Copy(column, heading.names, column);
  }
  names.Add(kWideGroup, wide.column);
  names.Add(kWideFigure, figure);
  heading.captions.Add(kWideFigure, std::string(heading.captions[columns.front()]));
  heading.names = std::move(names);
}

void Reshaper::FillDown(std::vector<int> outer, int inner) {
  outer_ = std::move(outer);
  inner_ = inner;
}

void Reshaper::Apply(Row& row, const std::function<void(const Row&)>& visit) {
  if (!outer_.empty()) Fill(row);
  for (const Ancestor& ancestor : *ancestors_) {
    const auto parent = ancestor.rows.find(std::string(row[ancestor.link]));
    if (parent == ancestor.rows.end()) continue;
    for (const int column : parent->second.columns()) row.Copy(column, parent->second, column);
  }
  if (wide_.empty()) return visit(row);
  const Row written = row;
  for (row.part = 0; row.part < std::ssize(wide_); ++row.part) {
    if (++rows_ > 10 * kMaxUploadRows) {
      Fail(Reason::kLimitExceeded,
           "the wide columns are past the limit of {} cells. Split the file.",
           Grouped(10 * kMaxUploadRows));
    }
    row.CutFrom(kWideGroup);
    if (row.part == 1) row.Share();
    row.Add(kWideGroup, wide_[row.part].second);
    row.Copy(kWideFigure, written, wide_[row.part].first);
    visit(row);
  }
}

void Reshaper::Fill(Row& row) {
  // A cell is filled only while all those to its left are.
  auto own = std::ranges::find_if(outer_, [&](int column) { return !row[column].empty(); });
  if (own != outer_.begin() && !row[inner_].empty()) {
    std::set<int> columns(row.columns().begin(), row.columns().end());
    columns.insert(outer_.begin(), own);
    Row filled = row;
    filled.CutFrom(0);
    for (const int column : columns)
      filled.Copy(column, row[column].empty() ? above_ : row, column);
    row = std::move(filled);
  }
  above_ = row;
}

}  // namespace allot::reading
