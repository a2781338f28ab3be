// Sites as tables of data, in the manner of tables.h.
#pragma once

#include "allot/v1/service.pb.h"
#include "common/files/writers/table.h"

namespace allot {

// One row for each site. The areas of its territory share a cell, with "; " between them.
Table SitesTable(const v1::ListSitesResponse& list);

// One row for each area of the new territory.
Table TerritoryTable(const v1::SetSiteResponse& reply);

}  // namespace allot
