#include "server/store/totals.h"

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "core/base/text.h"
#include "server/store/clusters.h"
#include "server/store/timeline.h"
#include "server/store/visits.h"
#include "server/store/waves.h"

namespace allot::store {
namespace {

// What the cells that change will hold.
auto CountsAfter(Sql& sql, const StudyKey& study, const Changes& changes) {
  auto counts = changes.counts;
  constexpr int kNear = 32;  // Reading past this many categories costs less than asking again.
  for (auto cell = counts.begin(); cell != counts.end();) {
    const int first = cell->first.first;
    int last = first;
    for (; cell != counts.end() && cell->first.first <= last + kNear; ++cell) {
      last = cell->first.first;
    }
    sql.Each(R"(SELECT category, outcome, count FROM posteriors
                WHERE study = ?1 AND category BETWEEN ?2 AND ?3)",
             {study.row, first, last}, [&](const Row& row) {
               const auto found = counts.find({row.Int(0), row.Int(1)});
               if (found != counts.end()) found->second += row.Int(2);
             });
  }
  return counts;
}

void SavePosteriors(Sql& sql, const StudyKey& study, const Changes& changes) {
  for (const auto& [cell, count] : CountsAfter(sql, study, changes)) {
    const auto [category, outcome] = cell;
    if (count > kMaxTests) {
      Fail(Reason::kLimitExceeded,
           "a category would hold {} like results, past the limit of {}. Check the counts.",
           Grouped(count), Grouped(kMaxTests));
    }
    sql.Run(R"(INSERT INTO posteriors (study, category, outcome, count) VALUES (?1, ?2, ?3, ?4)
               ON CONFLICT (study, category, outcome) DO UPDATE SET count = excluded.count)",
            {study.row, category, outcome, count});
  }
}

void AddToCategory(Sql& sql, const StudyKey& study, Count category, Count owed,
                   const Totals& change) {
  if (owed == 0 && change == Totals{change.tested, change.voids}) return;
  sql.Run(R"(INSERT INTO category_totals AS t
               (study, category, owed, collected, refused, absent, ineligible)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (study, category) DO UPDATE
             SET owed = t.owed + ?3, collected = t.collected + ?4, refused = t.refused + ?5,
                 absent = t.absent + ?6, ineligible = t.ineligible + ?7)",
          {study.row, category, owed, change.collected, change.refused, change.absent,
           change.ineligible});
}

void AddToSite(Sql& sql, const StudyKey& study, const std::string& site, int category,
               const Totals& change) {
  sql.Run(R"(INSERT INTO site_totals AS t
               (study, site, category, tested, voids, collected, refused, absent, ineligible)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) ON CONFLICT (study, site, category)
             DO UPDATE SET tested = t.tested + ?4, voids = t.voids + ?5,
                 collected = t.collected + ?6, refused = t.refused + ?7, absent = t.absent + ?8,
                 ineligible = t.ineligible + ?9)",
          {study.row, site, category, change.tested, change.voids, change.collected, change.refused,
           change.absent, change.ineligible});
}

void AddToLine(Sql& sql, const StudyKey& study, Serial batch, int category, const Totals& change) {
  sql.Run(R"(UPDATE batch_lines SET returned = returned + ?4, collected = collected + ?5,
                                    nonresponse = nonresponse + ?6
             WHERE study = ?1 AND batch = ?2 AND category = ?3)",
          {study.row, batch, category, change.Returned(), change.collected, change.Nonresponse()});
  if (change.All() == 0) return;
  sql.Run(R"(UPDATE category_totals SET owed = owed - ?4 *
               (SELECT open FROM batch_lines WHERE study = ?1 AND batch = ?2 AND category = ?3)
             WHERE study = ?1 AND category = ?3)",
          {study.row, batch, category, change.All()});
}

}  // namespace

void ApplyChanges(Sql& sql, const StudyKey& study, const Changes& changes) {
  SavePosteriors(sql, study, changes);
  for (const auto& [category, change] : changes.ByCategory()) {
    AddToCategory(sql, study, category, 0, change);
  }
  for (const auto& [site, categories] : changes.sites) {
    for (const auto& [category, change] : categories) AddToSite(sql, study, site, category, change);
  }
  for (const auto& [line, change] : changes.lines) {
    AddToLine(sql, study, line.second, line.first, change);
  }
  AddToTimeline(sql, study, changes);
  AddToWaves(sql, study, changes);
  AddToUnits(sql, study, changes.units);
  AddToClusters(sql, study, changes);
  for (const int category : changes.amended) ClearIntervals(sql, study, category);
}

void AddOwed(Sql& sql, const StudyKey& study, Count category, Count change) {
  AddToCategory(sql, study, category, change, {});
}

BySiteAndCategory<Totals> LoadSiteTotals(Sql& sql, const StudyKey& study) {
  BySiteAndCategory<Totals> sites;
  sql.Each(R"(SELECT site, category, tested, voids, collected, refused, absent, ineligible
              FROM site_totals WHERE study = ?1)",
           {study.row}, [&](const Row& row) {
             const Totals totals{row.Int(2), row.Int(3), row.Int(4),
                                 row.Int(5), row.Int(6), row.Int(7)};
             if (totals != Totals()) sites[row.Text(0)][static_cast<int>(row.Int(1))] = totals;
           });
  return sites;
}

std::vector<StoredLine> LoadLines(Sql& sql, const StudyKey& study) {
  return sql.All(R"(SELECT batch, category, site, tests, returned, collected, nonresponse, open
                    FROM batch_lines WHERE study = ?1 ORDER BY batch, category)",
                 {study.row}, [](const Row& row) {
                   return StoredLine{row.Int(0),  static_cast<int>(row.Int(1)),
                                     row.Text(2), row.Int(3),
                                     row.Int(4),  row.Int(5),
                                     row.Int(6),  row.Int(7) != 0};
                 });
}

std::map<int, Count> CountAwaitedSamples(Sql& sql, const StudyKey& study) {
  std::map<int, Count> awaited;
  sql.Each(R"(SELECT category FROM collections c
              WHERE study = ?1 AND sample IS NOT NULL AND kind IN (0, 5) AND outcome = -2
              AND NOT EXISTS (SELECT 1 FROM collections
                              WHERE study = ?1 AND sample = c.sample AND revision > c.revision)
              AND coalesce((SELECT kind FROM results WHERE study = ?1 AND sample = c.sample
                            ORDER BY revision DESC LIMIT 1), 1) <> 0)",
           {study.row}, [&](const Row& row) { ++awaited[static_cast<int>(row.Int(0))]; });
  return awaited;
}

}  // namespace allot::store
