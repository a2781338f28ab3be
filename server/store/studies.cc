#include "server/store/studies.h"

#include "allot/base/error.h"
#include "core/batch/rule.h"
#include "server/store/bytes.h"
#include "server/store/clusters.h"
#include "server/store/draws.h"
#include "server/store/waves.h"

namespace allot::store {
namespace {

StudyKey KeyOf(const Row& row) { return {row.Int(0), row.Text(1), row.Int(2)}; }

// The tally that a row names in its first column, where its second is an outcome from `least` on.
Tally& TallyOf(Tallies& tallies, const Row& row, int least) {
  const std::int64_t category = row.Int(0);
  if (category < 0 || category >= std::ssize(tallies) || row.Int(1) < least ||
      row.Int(1) >= std::ssize(tallies[category].counts)) {
    Fail(Reason::kDamaged, "a stored posterior does not fit its study. Restore a backup.");
  }
  return tallies[category];
}

}  // namespace

// A deleted study's name is "~ID~ROW", which no request can spell and which sorts after every id.
// Its namesake starts above its last version, so that nobody takes one's state for the other's.
std::optional<StudyKey> InsertStudy(Sql& sql, const std::string& id) {
  const Version last = sql.Int("SELECT max(version) FROM studies WHERE name BETWEEN ?1 AND ?2",
                               {"~" + id + "~", "~" + id + "~~"});
  return sql.One(R"(INSERT INTO studies (name, version) VALUES (?1, ?2) ON CONFLICT DO NOTHING
                    RETURNING study, name, version)",
                 {id, last + 1}, KeyOf);
}

void DeleteStudy(Sql& sql, const StudyKey& study) {
  sql.Run("UPDATE studies SET name = ?2 WHERE study = ?1",
          {study.row, fmt::format("~{}~{}", study.id, study.row)});
}

std::optional<StudyKey> FindStudy(Sql& sql, const std::string& id) {
  return sql.One("SELECT study, name, version FROM studies WHERE name = ?1", {id}, KeyOf);
}

std::optional<StudyKey> AdvanceStudy(Sql& sql, const std::string& id) {
  return sql.One(
      "UPDATE studies SET version = version + 1 WHERE name = ?1 RETURNING study, name, version",
      {id}, KeyOf);
}

std::vector<StudyKey> ListStudies(Sql& sql, const std::string& after, Count limit) {
  return sql.All(R"(SELECT study, name, version FROM studies WHERE name > ?1 AND name < '~'
                    ORDER BY name LIMIT ?2)",
                 {after, limit}, KeyOf);
}

void InsertDesign(Sql& sql, const StudyKey& study, const v1::Study& design) {
  const std::string bytes = Pack(design);
  sql.Run("INSERT INTO designs (study, version, digest, message) VALUES (?1, ?2, ?3, ?4)",
          {study.row, study.version, Blob{Digest(bytes)}, Blob{bytes}});
}

std::string DesignDigest(Sql& sql, const StudyKey& study) {
  return sql
      .One(R"(SELECT digest FROM designs WHERE study = ?1 AND version <= ?2
              ORDER BY version DESC LIMIT 1)",
           {study.row, study.version}, [](const Row& row) { return row.Bytes(0); })
      .value();
}

v1::Study LoadDesign(Sql& sql, const StudyKey& study) {
  const auto read = [&](const Row& row) {
    const std::string bytes = row.Bytes(0);
    if (Digest(bytes) != row.Bytes(1)) {
      Fail(Reason::kDamaged, "the design of study {} is damaged. Restore a backup.", study.id);
    }
    auto design = Unpack<v1::Study>(bytes);
    if (design.rule().empty()) design.set_rule(std::string(kFirstRule));
    return design;
  };
  return sql
      .One(R"(SELECT message, digest FROM designs WHERE study = ?1 AND version <= ?2
              ORDER BY version DESC LIMIT 1)",
           {study.row, study.version}, read)
      .value();
}

std::vector<Version> DesignVersions(Sql& sql, const StudyKey& study) {
  return sql.All("SELECT version FROM designs WHERE study = ?1 ORDER BY version", {study.row},
                 [](const Row& row) { return row.Int(0); });
}

Tallies LoadTallies(Sql& sql, const StudyKey& study, const Design& design) {
  Tallies tallies = EmptyTallies(design);
  sql.Each("SELECT category, outcome, count FROM posteriors WHERE study = ?1", {study.row},
           [&](const Row& row) { TallyOf(tallies, row, kVoid).Add(row.Int(1), row.Int(2)); });
  sql.Each("SELECT category, outcome, low, high FROM intervals WHERE study = ?1", {study.row},
           [&](const Row& row) {
             Tally& tally = TallyOf(tallies, row, 0);
             tally.intervals.resize(tally.counts.size());
             tally.intervals[row.Int(1)] = {row.Real(2), row.Real(3)};
           });
  sql.Each(R"(SELECT category, 0, owed, collected, refused, absent, ineligible
              FROM category_totals WHERE study = ?1)",
           {study.row}, [&](const Row& row) {
             Tally& tally = TallyOf(tallies, row, 0);
             tally.pending = row.Int(2) + row.Int(3);
             tally.collected = row.Int(3);
             tally.refused = row.Int(4);
             tally.absent = row.Int(5);
             tally.ineligible = row.Int(6);
           });
  if (design.waves > 0) LoadWaveTallies(sql, study, tallies);
  if (design.cluster_size > 0) {
    LoadClusterTallies(sql, study, design, tallies);
    LoadClusterDraws(sql, study, tallies);
  } else {
    LoadFrameLimits(sql, study, tallies);
  }
  return tallies;
}

void SaveIntervals(Sql& sql, const StudyKey& study, const Tallies& before, const Tallies& after) {
  for (Count k = 0; k < std::ssize(before); ++k) {
    const std::vector<Interval>& intervals = after[k].intervals;
    if (intervals == before[k].intervals) continue;
    ClearIntervals(sql, study, k);
    for (Count l = 0; l < std::ssize(intervals); ++l) {
      sql.Run(
          "INSERT INTO intervals (study, category, outcome, low, high) VALUES (?1, ?2, ?3, ?4, ?5)",
          {study.row, k, l, intervals[l].lower, intervals[l].upper});
    }
  }
}

void ClearIntervals(Sql& sql, const StudyKey& study, Count category) {
  sql.Run("DELETE FROM intervals WHERE study = ?1 AND category = ?2", {study.row, category});
}

}  // namespace allot::store
