#include "server/store/visits.h"

#include <algorithm>
#include <limits>

#include "server/store/frames.h"

namespace allot::store {
namespace {

// `net` is the change in each id that was never drawn. Only those in the list count.
void AddEarlyVisits(Sql& sql, const StudyKey& study, int category,
                    const std::map<std::string, Count>& net) {
  const FrameList list = StandingList(sql, study, category).value();
  const Count early = UnitList(sql, study, list).SumOverPeople(net);
  sql.Run(R"(UPDATE frame_lists SET early = early + ?4
             WHERE study = ?1 AND frame = ?2 AND category = ?3)",
          {study.row, list.frame, category, early});
}

}  // namespace

Serial SqlDrawnUnits::FirstBatch(int category) {
  const auto [first, is_new] = first_batches_.try_emplace(category);
  if (is_new)
    first->second = StandingList(sql_, study_, category).value_or(FrameList()).first_batch;
  return first->second;
}

const DrawnUnit* SqlDrawnUnits::Find(const std::string& unit) {
  if (!all_known_ && !known_.contains(unit)) {
    Units read;
    const auto add = [&](const Row& row) { AddRow(row, read); };
    all_known_ = WorthReadingAll();
    if (all_known_) {
      sql_.Each("SELECT unit, category, batch, tests, settled FROM settled_draws WHERE study = ?1",
                {study_.row}, add);
    } else {
      read[unit];
      sql_.Each(R"(SELECT unit, category, batch, tests, settled FROM settled_draws
                   WHERE study = ?1 AND unit = ?2)",
                {study_.row, unit}, add);
    }
    known_.merge(read);
  }
  const auto found = known_.find(unit);
  if (found == known_.end()) return nullptr;
  const std::optional<DrawnUnit>& drawn = found->second;
  return drawn ? &*drawn : nullptr;
}

bool SqlDrawnUnits::WorthReadingAll() {
  constexpr Count kRowsForAQuery = 16;  // Reading this many rows costs about what one query does.
  if (std::ssize(known_) < kRowsForAQuery) return false;
  if (!draws_) {
    draws_ = sql_.Int("SELECT CAST(sum(drawn) AS BIGINT) FROM frame_lists WHERE study = ?1",
                      {study_.row});
  }
  return std::ssize(known_) * kRowsForAQuery > *draws_;
}

// `settled` is the same in each of a unit's draws in one batch.
void SqlDrawnUnits::AddRow(const Row& row, Units& units) {
  std::optional<DrawnUnit>& unit = units[row.Text(0)];
  if (!unit) unit = DrawnUnit{static_cast<int>(row.Int(1))};
  if (row.Int(2) == 0) return;
  unit->unsettled.try_emplace(row.Int(2), -row.Int(4)).first->second += row.Int(3);
}

bool SqlDrawnUnits::AnyStartsWith(std::string_view prefix) {
  const auto matches = [&](const Row& row) { return row.Text(0).starts_with(prefix); };
  return sql_
      .One("SELECT unit FROM draws WHERE study = ?1 AND unit >= ?2 ORDER BY unit LIMIT 1",
           {study_.row, prefix}, matches)
      .value_or(false);
}

bool SqlDrawnUnits::WasIssuedTo(const std::string& unit, const std::string& site) {
  return sql_.Int(R"(SELECT 1 FROM batch_units u WHERE study = ?1 AND unit = ?2
                     AND ?3 = (SELECT site FROM batches WHERE study = ?1 AND batch = u.batch)
                     LIMIT 1)",
                  {study_.row, unit, site}) != 0;
}

UnitChanges UnitChangesOf(Sql& sql, const StudyKey& study, bool clusters, Serial first,
                          Serial last) {
  UnitChanges changes;
  sql.Each(
      R"(SELECT category, sample, cluster, batch, count FROM results
              WHERE study = ?1 AND upload BETWEEN ?2 AND ?3
              UNION ALL SELECT category, sample, cluster, batch, count FROM collections
              WHERE study = ?1 AND upload BETWEEN ?2 AND ?3)",
      {study.row, first, last}, [&](const Row& row) {
        std::string unit = row.Text(clusters ? 2 : 1);
        if (unit.empty()) return;
        changes[{static_cast<int>(row.Int(0)), std::move(unit), row.Int(3)}].count += row.Int(4);
      });
  return changes;
}

void AddToUnits(Sql& sql, const StudyKey& study, const UnitChanges& changes) {
  std::map<int, std::map<std::string, Count>> undrawn;
  for (const auto& [place, change] : changes) {
    if (change.count == 0) continue;
    sql.Run(R"(INSERT INTO unit_totals AS t (study, category, unit, batch, count)
               VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (study, category, unit, batch)
               DO UPDATE SET count = t.count + ?5)",
            {study.row, place.category, place.unit, place.batch, change.count});
    if (!change.drawn) {
      undrawn[place.category][place.unit] += change.count;
      continue;
    }
    sql.Run(R"(UPDATE draws SET visited = CASE WHEN (
                 SELECT sum(count) FROM unit_totals WHERE study = ?1 AND category = ?2 AND unit = ?3
               ) > 0 THEN 1 ELSE 0 END WHERE study = ?1 AND unit = ?3)",
            {study.row, place.category, place.unit});
  }
  for (const auto& [category, net] : undrawn) AddEarlyVisits(sql, study, category, net);
}

void CreditEarlierVisits(Sql& sql, const StudyKey& study, Serial frame) {
  const std::vector<FrameList> lists = ListsOfFrame(sql, study, frame);
  UnitChanges changes =
      UnitChangesOf(sql, study, lists.front().clusters, 1, std::numeric_limits<Serial>::max());
  std::erase_if(changes, [&](const auto& change) {
    return !std::ranges::binary_search(lists, change.first.category, {}, &FrameList::category);
  });
  AddToUnits(sql, study, changes);
}

std::map<UnitInBatch, Count> LoadUnitTotals(Sql& sql, const StudyKey& study) {
  std::map<UnitInBatch, Count> totals;
  sql.Each("SELECT category, unit, batch, count FROM unit_totals WHERE study = ?1 AND count <> 0",
           {study.row}, [&](const Row& row) {
             totals[{static_cast<int>(row.Int(0)), row.Text(1), row.Int(2)}] = row.Int(3);
           });
  return totals;
}

}  // namespace allot::store
