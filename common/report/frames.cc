#include "common/report/frames.h"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "allot/base/error.h"
#include "common/convert/names.h"
#include "common/files/columns/collections.h"

namespace allot {

Table FramesTable(const v1::ListFramesResponse& list) {
  Table table{{"frame", "category", "units", "size", "drawn", "unvisited", "left", "seed"}};
  for (const v1::Frame& frame : list.frames()) {
    for (const v1::FrameCategory& line : frame.categories()) {
      table.rows.push_back({LastPart(frame.name()), line.category(), line.unit_count(),
                            line.has_size() ? Cell(line.size()) : Cell(), line.drawn(),
                            line.unvisited(), line.has_left() ? Cell(line.left()) : Cell(),
                            frame.seed()});
    }
  }
  return table;
}

std::vector<UnitOfBatch> UnitsOf(const v1::BatchCategory& line) {
  const std::set<std::string_view> to_visit(line.units_to_visit().begin(),
                                            line.units_to_visit().end());
  std::vector<UnitOfBatch> units;
  std::unordered_map<std::string_view, std::size_t> places;
  for (const std::string& id : line.units()) {
    const auto [place, is_new] = places.try_emplace(id, units.size());
    if (is_new) units.push_back({id, 0, to_visit.contains(id)});
    ++units[place->second].draws;
  }
  return units;
}

Table SheetTable(const v1::Batch& batch, const v1::Study& study) {
  const auto has_units = [](const v1::BatchCategory& line) { return !line.units().empty(); };
  if (std::ranges::none_of(batch.categories(), has_units)) {
    Fail(Reason::kNotFound,
         "batch {} names no units that you can see. They come from a frame, and only a coordinator "
         "and the batch's own site get them.",
         LastPart(batch.name()));
  }
  const Count take = study.cluster_size();
  Table table{take > 0 ? std::vector<std::string>{"cluster", "category", "tests"}
                       : std::vector<std::string>{"id", "category", "status", "result", "date"}};
  for (const v1::BatchCategory& line : batch.categories()) {
    for (const UnitOfBatch& unit : UnitsOf(line)) {
      if (!unit.to_visit) continue;
      std::vector<Cell>& row = table.rows.emplace_back();
      row = {unit.id, line.category()};
      if (take > 0) {
        row.emplace_back(take * unit.draws);
      } else {
        row.insert(row.end(), {std::string(kNotVisited), Cell(), Cell()});
      }
    }
  }
  return table;
}

}  // namespace allot
