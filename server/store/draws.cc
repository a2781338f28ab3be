#include "server/store/draws.h"

#include <algorithm>

#include "server/store/basis.h"
#include "server/store/frames.h"
#include "server/store/waves.h"

namespace allot::store {
namespace {

bool IsVisited(Sql& sql, const StudyKey& study, int category, const std::string& unit) {
  return sql.Int(R"(SELECT CAST(sum(count) AS BIGINT) FROM unit_totals
                    WHERE study = ?1 AND category = ?2 AND unit = ?3)",
                 {study.row, category, unit}) > 0;
}

void InsertDraw(Sql& sql, const StudyKey& study, int category, const Draw& draw, Serial batch,
                Count tests) {
  sql.Run(R"(INSERT INTO draws (study, unit, draw, category, batch, tests, visited)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6,
                     CASE WHEN (SELECT sum(count) FROM unit_totals
                                WHERE study = ?1 AND category = ?4 AND unit = ?2) > 0
                     THEN 1 ELSE 0 END))",
          {study.row, draw.unit, draw.number, category, batch, tests});
}

}  // namespace

Drawing DrawNext(Sql& sql, const StudyKey& study, const FrameList& list, Count count) {
  Drawing drawing{list};
  drawing.handed_back = sql.All(R"(SELECT draw, unit FROM handed_back_draws
                 WHERE study = ?1 AND category = ?2 ORDER BY draw LIMIT ?3)",
                                {study.row, list.category, count}, [](const Row& row) {
                                  return Draw{row.Int(0), row.Text(1)};
                                });
  UnitList units(sql, study, list);
  FrameList& after = drawing.list;
  while (std::ssize(drawing.handed_back) + std::ssize(drawing.fresh) < count) {
    ++after.drawn;
    Draw draw{after.drawn, units.UnitOfDraw(after.drawn)};
    const bool early = after.early > 0 && IsVisited(sql, study, list.category, draw.unit);
    if (early) --after.early;
    (early ? drawing.passed_over : drawing.fresh).push_back(std::move(draw));
  }
  return drawing;
}

void SaveDrawing(Sql& sql, const StudyKey& study, Serial batch, const Drawing& drawing,
                 Count take) {
  const FrameList& list = drawing.list;
  for (const Draw& draw : drawing.handed_back) {
    sql.Run("UPDATE draws SET batch = ?4 WHERE study = ?1 AND unit = ?2 AND draw = ?3",
            {study.row, draw.unit, draw.number, batch});
  }
  for (const Draw& draw : drawing.fresh) InsertDraw(sql, study, list.category, draw, batch, take);
  for (const Draw& draw : drawing.passed_over) InsertDraw(sql, study, list.category, draw, 0, take);
  for (const auto* draws : {&drawing.handed_back, &drawing.fresh}) {
    for (const Draw& draw : *draws) {
      sql.Run(R"(INSERT INTO batch_units (study, batch, category, draw, unit)
                 VALUES (?1, ?2, ?3, ?4, ?5))",
              {study.row, batch, list.category, draw.number, draw.unit});
    }
  }
  sql.Run(R"(UPDATE frame_lists SET drawn = ?4, early = ?5
             WHERE study = ?1 AND frame = ?2 AND category = ?3)",
          {study.row, list.frame, list.category, list.drawn, list.early});
}

std::map<int, Count> CountHandedBack(Sql& sql, const StudyKey& study) {
  std::map<int, Count> draws;
  sql.Each("SELECT category, count(*) FROM handed_back_draws WHERE study = ?1 GROUP BY category",
           {study.row}, [&](const Row& row) { draws[static_cast<int>(row.Int(0))] = row.Int(1); });
  return draws;
}

void LoadFrameLimits(Sql& sql, const StudyKey& study, Tallies& tallies) {
  const std::map<int, FrameList> lists = StandingLists(sql, study);
  if (lists.empty()) return;
  std::map<int, Count> handed_back = CountHandedBack(sql, study);
  for (const auto& [category, list] : lists) {
    CheckBatchIsSound(category >= 0 && category < std::ssize(tallies));
    Tally& tally = tallies[category];
    tally.frame_limit = tally.Used() + PeopleLeft(list, handed_back[category]);
  }
}

std::map<int, std::vector<IssuedDraw>> DrawsOfBatch(Sql& sql, const StudyKey& study, Serial batch) {
  std::map<int, std::vector<IssuedDraw>> draws;
  sql.Each(
      R"(SELECT category, draw, unit,
                     (SELECT count FROM unit_totals
                      WHERE study = ?1 AND category = u.category AND unit = u.unit AND batch = ?2)
              FROM batch_units u WHERE study = ?1 AND batch = ?2 ORDER BY category, draw)",
      {study.row, batch}, [&](const Row& row) {
        draws[static_cast<int>(row.Int(0))].push_back({{row.Int(1), row.Text(2)}, row.Int(3) > 0});
      });
  return draws;
}

std::vector<StoredDraw> LoadDraws(Sql& sql, const StudyKey& study) {
  return sql.All(R"(SELECT category, draw, unit, batch, tests, visited FROM draws
                    WHERE study = ?1 ORDER BY unit, draw)",
                 {study.row}, [](const Row& row) {
                   return StoredDraw{static_cast<int>(row.Int(0)),
                                     {row.Int(1), row.Text(2)},
                                     row.Int(3),
                                     row.Int(4),
                                     row.Int(5) != 0};
                 });
}

void LoadClusterDraws(Sql& sql, const StudyKey& study, Tallies& tallies) {
  const std::vector<StoredDraw> draws = LoadDraws(sql, study);
  if (draws.empty()) return;
  const std::vector<Serial> silent =
      sql.All(R"(SELECT batch FROM batch_lines WHERE study = ?1 GROUP BY batch
                 HAVING max(open) = 1 AND sum(returned + collected + nonresponse) = 0
                 ORDER BY batch)",
              {study.row}, [](const Row& row) { return row.Int(0); });
  const WaveIndex waves(sql, study);
  for (const StoredDraw& stored : draws) {
    CheckBatchIsSound(stored.category >= 0 && stored.category < std::ssize(tallies));
    auto& clusters = tallies[stored.category].clusters;
    const auto cluster = clusters.find(stored.draw.unit);
    if (cluster == clusters.end() || std::ranges::binary_search(silent, stored.batch)) continue;
    cluster->second.draws.push_back(waves.WaveOf(stored.batch));
  }
}

}  // namespace allot::store
