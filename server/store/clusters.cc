#include "server/store/clusters.h"

#include <algorithm>

#include "allot/base/error.h"
#include "server/store/draws.h"

namespace allot::store {
namespace {

// From the columns cluster, category, wave and outcome.
ClusterCell CellOf(const Row& row) {
  return {row.Text(0), static_cast<int>(row.Int(1)), static_cast<int>(row.Int(2)), 0,
          static_cast<int>(row.Int(3))};
}

// Taking a large weight off a sum would leave its rounding error behind, so the sum starts afresh.
void SumWeightsAgain(Sql& sql, const StudyKey& study, const ClusterCell& cell) {
  sql.Run(R"(UPDATE cluster_totals SET (weights, squares) = (
               SELECT sum(n * v), sum(n * v * v) FROM (
                 SELECT CAST(sum(count) AS BIGINT) AS n,
                        CASE WHEN weight > 0 THEN weight ELSE 1.0 END AS v
                 FROM results WHERE study = ?1 AND cluster = ?2 AND cluster <> ''
                 AND category + 0 = ?3 AND wave = ?4 AND batch = ?5 AND outcome = ?6
                 GROUP BY weight) AS by_weight)
             WHERE study = ?1 AND cluster = ?2 AND category = ?3 AND wave = ?4 AND batch = ?5
             AND outcome = ?6)",
          {study.row, cell.cluster, cell.category, cell.wave, cell.batch, cell.outcome});
}

}  // namespace

void LoadClusterTallies(Sql& sql, const StudyKey& study, const Design& design, Tallies& tallies) {
  const auto waves = std::max<Count>(std::ssize(tallies.front().waves), 1);
  sql.Each(
      R"(SELECT cluster, category, wave, outcome, count, weighted, weights, squares, batch
              FROM cluster_totals WHERE study = ?1
              ORDER BY cluster, category, wave, batch, outcome)",
      {study.row}, [&](const Row& row) {
        ClusterCell cell = CellOf(row);
        cell.batch = row.Int(8);
        if (cell.category < 0 || cell.category >= std::ssize(tallies) || cell.wave < 1 ||
            cell.wave > waves || cell.outcome >= std::ssize(design.outcomes) || row.Int(4) <= 0 ||
            (cell.outcome >= 0 && !(row.Real(6) > 0))) {
          Fail(Reason::kDamaged, "a stored cluster does not fit its study. Restore a backup.");
        }
        AddToCluster(design, cell, {row.Int(4), row.Int(5), row.Real(6), row.Real(7)}, tallies);
      });
}

void RewindClusterTallies(Sql& sql, const StudyKey& study, const Design& design, Serial as_of,
                          Tallies& tallies) {
  if (sql.Int("SELECT max(upload) FROM uploads WHERE study = ?1", {study.row}) == as_of) return;
  for (Tally& tally : tallies) tally.clusters.clear();
  sql.Each(R"(SELECT cluster, category, wave, outcome, CAST(sum(count) AS BIGINT), weight
              FROM results WHERE study = ?1 AND upload <= ?2 AND cluster <> '' AND outcome >= 0
              GROUP BY cluster, category, wave, outcome, weight)",
           {study.row, as_of}, [&](const Row& row) {
             AddToCluster(design, CellOf(row), WeightedSums::Of(row.Int(4), row.Real(5)), tallies);
           });
  LoadClusterDraws(sql, study, tallies);
}

void AddToClusters(Sql& sql, const StudyKey& study, const Changes& changes) {
  for (const auto& [cell, change] : changes.clusters) {
    const WeightedSums& sums = change.sums;
    sql.Run(R"(INSERT INTO cluster_totals AS t (study, cluster, category, wave, batch, outcome,
                                                count, weighted, weights, squares)
               VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)
               ON CONFLICT (study, cluster, category, wave, batch, outcome) DO UPDATE
               SET count = t.count + ?7, weighted = t.weighted + ?8, weights = t.weights + ?9,
                   squares = t.squares + ?10)",
            {study.row, cell.cluster, cell.category, cell.wave, cell.batch, cell.outcome,
             sums.count, sums.weighted, sums.weights, sums.squares});
    if (!change.lost_any) continue;
    sql.Run(R"(DELETE FROM cluster_totals WHERE study = ?1 AND cluster = ?2 AND category = ?3
               AND wave = ?4 AND batch = ?5 AND outcome = ?6 AND count = 0)",
            {study.row, cell.cluster, cell.category, cell.wave, cell.batch, cell.outcome});
    if (cell.outcome >= 0) SumWeightsAgain(sql, study, cell);
  }
}

std::vector<std::string> ClustersUnlikeLedger(Sql& sql, const StudyKey& study) {
  return sql.All(
      R"(SELECT DISTINCT cluster FROM (
           SELECT cluster, category, wave, batch, outcome, n,
                  CASE WHEN outcome >= 0 AND weight > 0 THEN n ELSE 0 END AS weighted,
                  n * v AS weights, n * v * v AS squares
           FROM (SELECT cluster, category, wave, batch, outcome, weight,
                        CAST(sum(count) AS BIGINT) AS n,
                        CASE WHEN outcome < 0 THEN 0.0 WHEN weight > 0 THEN weight ELSE 1.0 END AS v
                 FROM (SELECT cluster, category, wave, batch, outcome, weight, count
                       FROM results WHERE study = ?1 AND cluster <> ''
                       UNION ALL SELECT cluster, category, wave, batch, outcome, weight, count
                       FROM collections WHERE study = ?1 AND cluster <> '') AS entries
                 GROUP BY cluster, category, wave, batch, outcome, weight) AS by_weight
           UNION ALL
           SELECT cluster, category, wave, batch, outcome, -count, -weighted, -weights, -squares
           FROM cluster_totals WHERE study = ?1) AS both_sides
         GROUP BY cluster, category, wave, batch, outcome
         HAVING sum(n) <> 0 OR sum(weighted) <> 0 OR abs(sum(weights)) > 1e-9 * sum(abs(weights))
         OR abs(sum(squares)) > 1e-9 * sum(abs(squares))
         ORDER BY cluster LIMIT 20)",
      {study.row}, [](const Row& row) { return row.Text(0); });
}

std::vector<ClusterPart> ClusterIndex::PartsOf(const std::string& cluster) {
  constexpr std::size_t kMostAlone = 200;  // An upload with more is quicker to read them all.
  const auto add = [&](const Row& row) {
    parts_[row.Text(0)].push_back({static_cast<int>(row.Int(1)), row.Int(2), row.Int(3)});
  };
  if (!whole_ && parts_.size() == kMostAlone) {
    parts_.clear();
    whole_ = true;
    sql_.Each("SELECT cluster, category, batch, count FROM cluster_totals WHERE study = ?1",
              {study_.row}, add);
  }
  if (parts_.try_emplace(cluster).second && !whole_) {
    sql_.Each(R"(SELECT cluster, category, batch, count FROM cluster_totals
                 WHERE study = ?1 AND cluster = ?2)",
              {study_.row, cluster}, add);
  }
  return parts_[cluster];
}

Count ClusterIndex::ClustersIn(Serial batch, int category) {
  return sql_.Int(R"(SELECT count(DISTINCT cluster) FROM cluster_totals
                     WHERE study = ?1 AND batch = ?2 AND category = ?3)",
                  {study_.row, batch, category});
}

}  // namespace allot::store
