#include "server/store/sites.h"

#include <algorithm>
#include <unordered_map>

#include "allot/base/error.h"
#include "server/store/basis.h"
#include "server/store/history.h"
#include "server/store/totals.h"

namespace allot::store {
namespace {

constexpr std::int64_t kGroupArea = -1;  // Stands in the column `category` of a group's row.

// From the columns category, by_column and by_value.
void AddArea(const Row& row, const Design& design, Territory& territory) {
  const std::int64_t category = row.Int(0);
  if (category == kGroupArea) return territory.groups.push_back({row.Text(1), row.Text(2)});
  if (category < 0 || category >= std::ssize(design.categories)) {
    Fail(Reason::kDamaged, "a stored territory does not fit its study. Restore a backup.");
  }
  territory.categories.push_back(category);
}

// What `territory` of the design `from` is in a design with these category names and groups.
Territory Translated(const Territory& territory, const Design& from,
                     const std::unordered_map<std::string_view, std::size_t>& places,
                     const TerritoryIndex& groups) {
  Territory translated;
  for (const std::size_t k : territory.categories) {
    const auto place = places.find(from.categories[k].name);
    if (place != places.end()) translated.categories.push_back(place->second);
  }
  std::ranges::sort(translated.categories);
  for (const GroupKey& group : territory.groups) {
    if (!groups.Members(group).empty()) translated.groups.push_back(group);
  }
  return translated;
}

}  // namespace

void SaveTerritory(Sql& sql, const StudyKey& study, const std::string& site,
                   const Territory& territory) {
  sql.Run("DELETE FROM territories WHERE study = ?1 AND site = ?2", {study.row, site});
  const auto insert = [&](std::int64_t category, const GroupKey& group) {
    sql.Run(R"(INSERT INTO territories (study, site, category, by_column, by_value, version)
               VALUES (?1, ?2, ?3, ?4, ?5, ?6))",
            {study.row, site, category, group.column, group.value, study.version});
  };
  for (const GroupKey& group : territory.groups) insert(kGroupArea, group);
  for (const std::size_t k : territory.categories) insert(static_cast<std::int64_t>(k), {});
}

bool HasTerritory(Sql& sql, const StudyKey& study, const std::string& site) {
  return sql.Int("SELECT count(*) FROM territories WHERE study = ?1 AND site = ?2",
                 {study.row, site}) > 0;
}

Territory LoadTerritory(Sql& sql, const StudyKey& study, const Design& design,
                        const std::string& site) {
  Territory territory;
  if (site.empty()) return territory;
  sql.Each(R"(SELECT category, by_column, by_value FROM territories WHERE study = ?1 AND site = ?2
              ORDER BY category, by_column, by_value)",
           {study.row, site}, [&](const Row& row) { AddArea(row, design, territory); });
  return territory;
}

Territories LoadTerritories(Sql& sql, const StudyKey& study, const Design& design) {
  Territories territories;
  sql.Each(R"(SELECT category, by_column, by_value, site FROM territories WHERE study = ?1
              ORDER BY site, category, by_column, by_value)",
           {study.row}, [&](const Row& row) { AddArea(row, design, territories[row.Text(3)]); });
  return territories;
}

std::vector<std::string> CopyTerritories(Sql& sql, const StudyKey& from, const Design& from_design,
                                         const StudyKey& to, const Design& to_design) {
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t k = 0; k < to_design.categories.size(); ++k) {
    places.emplace(to_design.categories[k].name, k);
  }
  const TerritoryIndex groups(to_design);
  std::vector<std::string> emptied;
  for (const auto& [site, territory] : LoadTerritories(sql, from, from_design)) {
    const Territory translated = Translated(territory, from_design, places, groups);
    if (translated.empty()) emptied.push_back(site);
    SaveTerritory(sql, to, site, translated);
  }
  return emptied;
}

std::set<std::string> SiteNames(Sql& sql, const StudyKey& study) {
  std::set<std::string> names;
  sql.Each(R"(SELECT site FROM territories WHERE study = ?1
              UNION SELECT site FROM batches WHERE study = ?1
              UNION SELECT site FROM uploads WHERE study = ?1)",
           {study.row}, [&](const Row& row) { names.insert(row.Text(0)); });
  names.erase("");
  return names;
}

std::map<std::string, SiteWork> WorkBySite(Sql& sql, const StudyKey& study) {
  std::map<std::string, SiteWork> work;
  sql.Each("SELECT site, count(*) FROM batches WHERE study = ?1 GROUP BY site", {study.row},
           [&](const Row& row) { work[row.Text(0)].batches = row.Int(1); });
  for (const auto& [site, categories] : LoadSiteTotals(sql, study)) {
    for (const auto& [category, totals] : categories) {
      work[site].totals += totals;
      work[site].done[category] = totals.Returned();
    }
  }
  sql.Each(R"(SELECT site, CAST(sum(tests - returned - collected - nonresponse) AS BIGINT)
              FROM batch_lines WHERE study = ?1 AND open = 1 AND returned + nonresponse < tests
              GROUP BY site)",
           {study.row}, [&](const Row& row) { work[row.Text(0)].to_sample = row.Int(1); });
  return work;
}

Coverage LoadCoverage(Sql& sql, const StudyKey& study, const Design& design) {
  const std::size_t size = design.categories.size();
  const Territories territories = LoadTerritories(sql, study, design);
  Coverage coverage{std::vector<bool>(size, territories.empty()), std::vector<bool>(size)};
  const TerritoryIndex index(design);
  for (const auto& [site, territory] : territories) {
    for (const std::size_t k : index.Members(territory)) coverage.covered[k] = true;
  }
  const Version last_set =
      sql.Int("SELECT max(version) FROM territories WHERE study = ?1", {study.row});
  double issued = 0;
  VisitReaches(sql, study, [&](const BatchReach& batch) {
    for (const std::size_t k : batch.categories) {
      CheckBatchIsSound(k < size);
      coverage.asked_for[k] = true;
      if (batch.issued > last_set) coverage.covered[k] = true;
    }
    issued += batch.spending;
    return batch.categories.size() < size && issued < kLatestShare * design.budget;
  });
  return coverage;
}

}  // namespace allot::store
