#include "common/report/collections.h"

#include "common/convert/enums.h"
#include "common/convert/names.h"

namespace allot {

TableStream CollectionRows(ExportSource::Each<v1::Collection> source, bool clusters) {
  std::vector<std::string> header = {"id",   "category", "status", "count",
                                     "date", "site",     "batch",  "awaited"};
  if (clusters) header.insert(header.end(), {"cluster", "weight"});
  return {"collections", header,
          [source = std::move(source), clusters](const TableStream::AddRow& add) {
            source([&](const v1::Collection& row) {
              std::vector<Cell> cells = {
                  row.id(),
                  row.category(),
                  Spelled(v1::Collection::Status_Name(row.status())),
                  row.has_count() ? row.count() : Count{1},
                  row.date().empty() ? Cell() : Cell(ParseIsoDate(row.date())),
                  row.site(),
                  row.batch().empty() ? Cell() : Cell(ParseBatchName(row.batch()).number),
                  std::string(row.awaited() ? "yes" : "no")};
              if (clusters) {
                cells.insert(cells.end(),
                             {row.cluster(), row.has_weight() ? Cell(row.weight()) : Cell()});
              }
              add(cells);
            });
          }};
}

}  // namespace allot
