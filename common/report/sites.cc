#include "common/report/sites.h"

#include <fmt/ranges.h>

#include "common/convert/territory.h"

namespace allot {

Table SitesTable(const v1::ListSitesResponse& list) {
  Table table{{"site", "territory", "batches", "tested", "voids", "pending", "collected",
               "response_rate", "outside", "to_come"}};
  for (const v1::Site& site : list.sites()) {
    table.rows.push_back({site.site(), fmt::to_string(fmt::join(AreaNames(site.territory()), "; ")),
                          site.batches(), site.tested(), site.voids(), site.pending(),
                          site.collected(),
                          site.has_response_rate() ? Cell(site.response_rate()) : Cell(),
                          site.outside(), site.has_to_come() ? Cell(site.to_come()) : Cell()});
  }
  return table;
}

Table TerritoryTable(const v1::SetSiteResponse& reply) {
  Table table{{"site", "category", "column", "group"}};
  for (const v1::Area& area : reply.territory()) {
    table.rows.push_back({reply.site(), area.category(), area.column(), area.group()});
  }
  return table;
}

}  // namespace allot
