#include "server/store/waves.h"

#include <algorithm>

#include "allot/base/error.h"

namespace allot::store {
namespace {

void CheckWaveIsSound(bool sound) {
  if (!sound) Fail(Reason::kDamaged, "a stored wave does not fit its study. Restore a backup.");
}

WaveTally& WaveTallyOf(Tallies& tallies, std::int64_t wave, std::int64_t category) {
  CheckWaveIsSound(category >= 0 && category < std::ssize(tallies) && wave >= 1 &&
                   wave <= std::ssize(tallies[category].waves));
  return tallies[category].waves[wave - 1];
}

}  // namespace

void InsertWave(Sql& sql, const StudyKey& study, const WavePlan& plan) {
  const Count wave = sql.Int("SELECT max(wave) FROM waves WHERE study = ?1", {study.row}) + 1;
  sql.Run(R"(INSERT INTO waves (study, wave, version, first_batch)
             VALUES (?1, ?2, ?3, (SELECT coalesce(max(batch), 0) + 1 FROM batches WHERE study = ?1)))",
          {study.row, wave, study.version});
  for (Count k = 0; k < std::ssize(plan.tests); ++k) {
    sql.Run(R"(INSERT INTO wave_plans (study, wave, category, tests, variance_bound)
               VALUES (?1, ?2, ?3, ?4, ?5))",
            {study.row, wave, k, plan.tests[k], plan.variances[k]});
  }
  if (wave > 1) return;
  // Whatever the study holds so far becomes part of its first wave.
  sql.Run(R"(INSERT INTO wave_totals (study, wave, category, outcome, count)
             SELECT study, 1, category, outcome, count FROM posteriors WHERE study = ?1
             UNION ALL SELECT study, 1, category, -2, collected FROM category_totals
                       WHERE study = ?1 AND collected > 0)",
          {study.row});
}

std::vector<StoredWave> ListWaves(Sql& sql, const StudyKey& study) {
  return sql.All("SELECT wave, version FROM waves WHERE study = ?1 ORDER BY wave", {study.row},
                 [](const Row& row) {
                   return StoredWave{static_cast<int>(row.Int(0)), row.Int(1)};
                 });
}

WavePlan LoadWavePlan(Sql& sql, const StudyKey& study, int wave) {
  WavePlan plan;
  sql.Each(R"(SELECT category, tests, variance_bound FROM wave_plans
              WHERE study = ?1 AND wave = ?2 ORDER BY category)",
           {study.row, wave}, [&](const Row& row) {
             CheckWaveIsSound(row.Int(0) == std::ssize(plan.tests));
             plan.tests.push_back(row.Int(1));
             plan.variances.push_back(row.Real(2));
           });
  return plan;
}

WaveIndex::WaveIndex(Sql& sql, const StudyKey& study)
    : first_batches_(sql.All("SELECT first_batch FROM waves WHERE study = ?1 ORDER BY wave",
                             {study.row}, [](const Row& row) { return row.Int(0); })) {}

int WaveIndex::WaveOf(Serial batch) const {
  const auto later =
      batch == 0 ? first_batches_.end() : std::ranges::upper_bound(first_batches_, batch);
  return std::max(static_cast<int>(later - first_batches_.begin()), 1);
}

void LoadWaveTallies(Sql& sql, const StudyKey& study, Tallies& tallies) {
  const WaveIndex index(sql, study);
  const std::size_t outcomes = tallies.front().counts.size();
  for (Tally& tally : tallies)
    tally.waves.assign(index.opened(), {0, std::vector<Count>(outcomes)});
  sql.Each(
      "SELECT wave, category, tests FROM wave_plans WHERE study = ?1", {study.row},
      [&](const Row& row) { WaveTallyOf(tallies, row.Int(0), row.Int(1)).planned = row.Int(2); });
  sql.Each(
      "SELECT wave, category, outcome, count FROM wave_totals WHERE study = ?1", {study.row},
      [&](const Row& row) {
        CheckWaveIsSound(row.Int(2) >= kCollected && row.Int(2) < static_cast<Count>(outcomes));
        AddToWave(static_cast<int>(row.Int(2)), row.Int(3),
                  WaveTallyOf(tallies, row.Int(0), row.Int(1)));
      });
  // Going by category keeps the planner on the index of the waiting lines.
  sql.Each(R"(SELECT batch, category, tests - returned - collected - nonresponse FROM batch_lines
              WHERE study = ?1 AND open = 1 AND returned + nonresponse < tests ORDER BY category)",
           {study.row}, [&](const Row& row) {
             WaveTallyOf(tallies, index.WaveOf(row.Int(0)), row.Int(1)).pending += row.Int(2);
           });
}

void AddToWaves(Sql& sql, const StudyKey& study, const Changes& changes) {
  if (sql.Int("SELECT max(wave) FROM waves WHERE study = ?1", {study.row}) == 0) return;
  for (const auto& [cell, count] : changes.ByWave()) {
    const auto [wave, category, outcome] = cell;
    sql.Run(R"(INSERT INTO wave_totals AS t (study, wave, category, outcome, count)
               VALUES (?1, ?2, ?3, ?4, ?5)
               ON CONFLICT (study, wave, category, outcome) DO UPDATE SET count = t.count + ?5)",
            {study.row, wave, category, outcome, count});
  }
}

}  // namespace allot::store
