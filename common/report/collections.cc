#include "common/report/collections.h"

#include "common/convert/enums.h"
#include "common/convert/names.h"

namespace allot {

TableStream CollectionRows(ExportSource::Each<v1::Collection> source) {
  return {"collections",
          {"id", "category", "status", "count", "date", "site", "batch", "awaited"},
          [source = std::move(source)](const TableStream::AddRow& add) {
            source([&](const v1::Collection& row) {
              add({row.id(), row.category(), Spelled(v1::Collection::Status_Name(row.status())),
                   row.has_count() ? row.count() : Count{1},
                   row.date().empty() ? Cell() : Cell(ParseIsoDate(row.date())), row.site(),
                   row.batch().empty() ? Cell() : Cell(ParseBatchName(row.batch()).number),
                   std::string(row.awaited() ? "yes" : "no")});
            });
          }};
}

}  // namespace allot
