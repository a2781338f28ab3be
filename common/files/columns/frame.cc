#include "common/files/columns/frame.h"

#include <algorithm>
#include <exception>

#include "allot/base/limits.h"
#include "common/files/columns/category_columns.h"
#include "common/files/columns/id_columns.h"
#include "common/files/columns/number_columns.h"
#include "common/files/tables/sheet.h"
#include "common/files/tables/vocabulary.h"
#include "core/ledger/unit.h"

namespace allot {
namespace {

// Carries a visitor's Error past the sheet, which would take it for a fault of the row.
struct VisitorFailed : std::exception {
  std::exception_ptr cause = std::current_exception();
};

// A list of clusters may call its ids "cluster", as the results do.
reading::IdColumns UnitIds(reading::Sheet& sheet, bool clusters) {
  const reading::Header& header = sheet.header();
  if (clusters && !header.IsMapped("id") && (header.IsMapped("cluster") || !header.Has("id"))) {
    return {sheet, "cluster"};
  }
  return reading::IdColumns(sheet);
}

// Columns such as "Person ID". They are only suggested, since such an id may mean something outside
// the register, and must not be stored by accident.
std::vector<int> LikelyIds(const reading::Header& header) {
  std::vector<int> columns = header.Unused();
  std::erase_if(columns, [&](int column) {
    return std::ranges::count(reading::WordsOf(header.row()[column]), "id") == 0;
  });
  return columns;
}

void ReadUnits(reading::Sheet& sheet, const Design& design,
               const std::function<void(FrameRow&)>& visit) {
  const bool clusters = design.cluster_size > 0;
  reading::Header& header = sheet.header();
  reading::CategoryColumns categories(sheet, design.by, &design);
  reading::IdColumns ids = UnitIds(sheet, clusters);
  if (ids.empty()) header.FailWithout("id", {}, {}, LikelyIds(header));
  reading::NumberColumns numbers(sheet);
  const std::optional<int> size = clusters ? numbers.Find("size") : std::nullopt;
  if (clusters && !size) {
    header.FailWithout("size", "Each cluster's chance of being drawn follows its size.");
  }
  if (!clusters && (header.IsMapped("size") || header.AnyOf({"size"}))) {
    sheet.Note(
        "Did not use the sizes: this study samples people one by one, so each row is taken for one "
        "person. A list of villages or households needs a cluster study.");
  }

  sheet.ForEachRow([&](const reading::Row& row) {
    const std::string name = categories.Name(row);
    if (categories.SkipsTotal(row, name) || categories.SkipsUnplaced(name)) return;
    FrameRow unit{ids.Read(row), categories.Match(name), numbers.People(row, size), row.line};
    if (unit.id.empty()) Invalid("the row has no id. Give every unit one.");
    if (unit.size == 0) return sheet.LeaveOut("with a size of 0, which can never be drawn");
    sheet.CheckLegible(unit.id);
    CheckUnit(design, unit.id, unit.size);
    if (sheet.has_faults()) return;
    try {
      visit(unit);
    } catch (const Error&) {
      throw VisitorFailed();
    }
  });
  ids.Finish();
}

}  // namespace

Remarks ReadFrame(const Input& input, const Design& design, const Mapping& mapping,
                  const Mapping& kept, const std::function<void(FrameRow&)>& visit) try {
  const reading::Roles roles{.by = design.by,
                             .needed = {"id", "cluster"},
                             .others = {"size"},
                             .design = &design,
                             .sheet = "frame",
                             .most_rows = kMaxFrameUnits};
  return reading::Sheet::Read(input, roles, mapping, CodesAndFormats(kept),
                              [&](reading::Sheet& sheet) { ReadUnits(sheet, design, visit); });
} catch (const VisitorFailed& failed) {
  std::rethrow_exception(failed.cause);
}

}  // namespace allot
