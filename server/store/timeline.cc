#include "server/store/timeline.h"

#include "allot/base/error.h"

namespace allot::store {

Timeline LoadTimeline(Sql& sql, const StudyKey& study, const Design& design) {
  Timeline timeline;
  std::string text;  // Of the date that was last read, since many rows share it.
  std::optional<Date> date;
  sql.Each(R"(SELECT date, batch, category, outcome, count FROM timeline
              WHERE study = ?1 AND count > 0 ORDER BY date, batch, category, outcome)",
           {study.row}, [&](const Row& row) {
             if (row.Int(2) < 0 || row.Int(2) >= std::ssize(design.categories) || row.Int(3) < 0 ||
                 row.Int(3) >= std::ssize(design.outcomes)) {
               Fail(Reason::kDamaged,
                    "the stored timeline does not fit its study. Restore a backup.");
             }
             if (row.Text(0) != text) date = ParseIsoDate(text = row.Text(0));
             timeline.push_back({date, row.Int(1), static_cast<int>(row.Int(2)),
                                 static_cast<int>(row.Int(3)), row.Int(4)});
           });
  return timeline;
}

void AddToTimeline(Sql& sql, const StudyKey& study, const Changes& changes) {
  for (const auto& [cell, count] : changes.times) {
    if (count == 0 || cell.outcome < 0 || (!cell.date && cell.batch == 0)) continue;
    sql.Run(R"(INSERT INTO timeline AS t (study, date, batch, category, outcome, count)
               VALUES (?1, ?2, ?3, ?4, ?5, ?6)
               ON CONFLICT (study, date, batch, category, outcome) DO UPDATE SET count = t.count + ?6)",
            {study.row, cell.date ? IsoDate(*cell.date) : "", cell.batch, cell.category,
             cell.outcome, count});
  }
}

bool TimelineMatchesLedger(Sql& sql, const StudyKey& study) {
  return sql.Int(R"(SELECT 1 FROM (
                      SELECT date, batch, category, outcome, count FROM results
                      WHERE study = ?1 AND outcome >= 0 AND (date <> '' OR batch <> 0)
                      UNION ALL
                      SELECT date, batch, category, outcome, -count FROM timeline WHERE study = ?1
                    ) AS both_sides
                    GROUP BY date, batch, category, outcome HAVING sum(count) <> 0 LIMIT 1)",
                 {study.row}) == 0;
}

}  // namespace allot::store
