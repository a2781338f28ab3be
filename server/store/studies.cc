#include "server/store/studies.h"

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "core/base/text.h"
#include "core/batch/rule.h"
#include "server/store/bytes.h"

namespace allot::store {
namespace {

StudyKey KeyOf(const Row& row) { return {row.Int(0), row.Text(1), row.Int(2)}; }

void ClearIntervals(Sql& sql, const StudyKey& study, Count category) {
  sql.Run("DELETE FROM intervals WHERE study = ?1 AND category = ?2", {study.row, category});
}

// The tally that a row names in its first column, where its second is an outcome from `least` on.
Tally& TallyOf(Tallies& tallies, const Row& row, int least) {
  const std::int64_t category = row.Int(0);
  if (category < 0 || category >= std::ssize(tallies) || row.Int(1) < least ||
      row.Int(1) >= std::ssize(tallies[category].counts)) {
    Fail(Reason::kDamaged, "a stored posterior does not fit its study. Restore a backup.");
  }
  return tallies[category];
}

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

}  // namespace

std::optional<StudyKey> InsertStudy(Sql& sql, const std::string& id) {
  return sql.One(R"(INSERT INTO studies (name, version) VALUES (?1, 1) ON CONFLICT DO NOTHING
                    RETURNING study, name, version)",
                 {id}, KeyOf);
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
  return sql.All("SELECT study, name, version FROM studies WHERE name > ?1 ORDER BY name LIMIT ?2",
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
  sql.Each(R"(SELECT category, 0, CAST(sum(tests - returned) AS BIGINT) FROM batch_lines
              WHERE study = ?1 AND open = 1 AND returned < tests GROUP BY category)",
           {study.row}, [&](const Row& row) { TallyOf(tallies, row, 0).pending += row.Int(2); });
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

void ApplyChanges(Sql& sql, const StudyKey& study, const Changes& changes) {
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
  for (const auto& [line, change] : changes.returned) {
    const auto [category, batch] = line;
    sql.Run(R"(UPDATE batch_lines SET returned = returned + ?4
               WHERE study = ?1 AND batch = ?2 AND category = ?3)",
            {study.row, batch, category, change});
  }
  for (const int category : changes.corrected) ClearIntervals(sql, study, category);
}

}  // namespace allot::store
