// Sites: their territories, what each has done, and which categories they serve between them.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/design/territory.h"
#include "core/ledger/changes.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

// By the site's name. Only sites that have a territory are in it.
using Territories = std::map<std::string, Territory>;

// Replaces the site's territory. An empty one removes it.
void SaveTerritory(Sql& sql, const StudyKey& study, const std::string& site,
                   const Territory& territory);

bool HasTerritory(Sql& sql, const StudyKey& study, const std::string& site);

// Empty if the site has none, or is unknown. Throws if it does not fit `design`.
Territory LoadTerritory(Sql& sql, const StudyKey& study, const Design& design,
                        const std::string& site);
Territories LoadTerritories(Sql& sql, const StudyKey& study, const Design& design);

// Gives the study `to` the territories of `from`, matching categories by name. What `to` lacks is
// left out. Returns the sites that so lose their whole territory, and may therefore go anywhere.
std::vector<std::string> CopyTerritories(Sql& sql, const StudyKey& from, const Design& from_design,
                                         const StudyKey& to, const Design& to_design);

// The names of the sites that have a territory, a batch or an upload in the study.
std::set<std::string> SiteNames(Sql& sql, const StudyKey& study);

// What one site has done. All but `batches` count tests.
struct SiteWork {
  Count batches = 0;
  Totals totals;
  Count to_sample = 0;
  std::map<std::size_t, Count> done;  // Its results and voids, by category.
};

// For each site that has a batch, a result or a collection, and under the empty name for the work
// that named no site.
std::map<std::string, SiteWork> WorkBySite(Sql& sql, const StudyKey& study);

// Which categories the sites serve. Each list is by category.
struct Coverage {
  // Whether some site can be expected to go there. While no site has a territory, that holds
  // everywhere. After that it holds inside the territories, and wherever one of the latest batches
  // has reached since a territory was last set, as those of a site without one may.
  std::vector<bool> covered;
  // Whether it was within reach of one of the latest batches: those that took the last third of
  // the budget to be issued, or all of them while less has been.
  std::vector<bool> asked_for;
};

// The share of a budget that Coverage looks back over.
inline constexpr double kLatestShare = 1.0 / 3;

Coverage LoadCoverage(Sql& sql, const StudyKey& study, const Design& design);

}  // namespace allot::store
