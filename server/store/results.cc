#include "server/store/results.h"

#include "common/convert/names.h"
#include "server/store/bytes.h"

namespace allot::store {
namespace {

// From the columns sample, site, count, category, outcome, date.
Result ResultOf(const Row& row) {
  Result result{row.Text(0), row.Text(1), row.Int(2), static_cast<int>(row.Int(3)),
                static_cast<int>(row.Int(4))};
  if (const std::string date = row.Text(5); !date.empty()) result.date = ParseIsoDate(date);
  return result;
}

// From a result's columns, then kind, revision, batch, upload.
Entry EntryOf(const Row& row) {
  return {ResultOf(row), static_cast<Entry::Kind>(row.Int(6)), static_cast<int>(row.Int(7)),
          row.Int(8), row.Int(9)};
}

BatchLine LineOf(const Row& row) { return {row.Int(0), row.Text(1), row.Int(2), row.Int(3) != 0}; }

}  // namespace

Serial LastUpload(Sql& sql, const StudyKey& study) {
  return sql.Int("SELECT max(upload) FROM uploads WHERE study = ?1", {study.row});
}

SqlLedger::SqlLedger(Sql& sql, const StudyKey& study)
    : sql_(sql),
      study_(study),
      upload_(LastUpload(sql, study) + 1),
      lookahead_([&sql, &study](std::string_view from, Count limit) {
        return sql.All(
            R"(SELECT sample, site, count, category, outcome, date, kind, revision, batch, upload
               FROM results WHERE study = ?1 AND sample >= ?2 ORDER BY sample, revision LIMIT ?3)",
            {study.row, from, limit}, EntryOf);
      }) {}

std::optional<Entry> SqlLedger::LatestEntry(std::string_view sample) {
  return lookahead_.Latest(sample);
}

bool SqlLedger::AnySampleStartsWith(std::string_view prefix) {
  const auto next = sql_.One(
      "SELECT sample FROM results WHERE study = ?1 AND sample >= ?2 ORDER BY sample LIMIT 1",
      {study_.row, prefix}, [](const Row& row) { return row.Text(0); });
  return next && next->starts_with(prefix);
}

std::vector<Entry> SqlLedger::EntriesOf(Serial upload) {
  return sql_.All(
      R"(SELECT sample, site, count, category, outcome, date, kind, revision, batch, upload
         FROM results WHERE study = ?1 AND upload = ?2 ORDER BY entry)",
      {study_.row, upload}, EntryOf);
}

std::vector<Entry> SqlLedger::StandingCounts(std::string_view site, int category) {
  return sql_.All(
      R"(SELECT '', site, CAST(sum(count) AS BIGINT), category, outcome, date, 0, 0, batch,
                max(upload)
         FROM results WHERE study = ?1 AND site = ?2 AND category = ?3 AND sample IS NULL
         GROUP BY site, category, outcome, date, batch HAVING sum(count) > 0
         ORDER BY max(upload), batch = 0, batch, date, outcome)",
      {study_.row, site, category}, EntryOf);
}

std::vector<std::string> SqlLedger::SitesWithCounts() {
  return sql_.All("SELECT DISTINCT site FROM results WHERE study = ?1 AND sample IS NULL",
                  {study_.row}, [](const Row& row) { return row.Text(0); });
}

std::vector<Ledger::Earlier> SqlLedger::UploadsWithCounts(std::string_view counts_key) {
  return sql_.All(
      R"(SELECT upload, site, batch FROM uploads u WHERE study = ?1 AND counts_digest = ?2
         AND NOT EXISTS (SELECT 1 FROM uploads WHERE study = ?1 AND retracts = u.upload))",
      {study_.row, Blob{Digest(counts_key)}}, [](const Row& row) {
        return Earlier{row.Int(0), {row.Text(1), row.Int(2)}};
      });
}

std::vector<BatchLine> SqlLedger::PendingLines(int category) {
  return sql_.All(
      R"(SELECT batch, site, tests - returned, open FROM batch_lines JOIN batches USING (study, batch)
         WHERE study = ?1 AND category = ?2 AND open = 1 AND returned < tests ORDER BY batch)",
      {study_.row, category}, LineOf);
}

std::optional<BatchLine> SqlLedger::Line(Serial batch, int category) {
  return sql_.One(
      R"(SELECT batch, site, tests - returned, open FROM batch_lines JOIN batches USING (study, batch)
         WHERE study = ?1 AND batch = ?2 AND category = ?3)",
      {study_.row, batch, category}, LineOf);
}

void SqlLedger::Append(const Entry& entry) {
  const Result& result = entry.result;
  lookahead_.Forget(result.id);
  sql_.Run(R"(INSERT INTO results (study, upload, entry, kind, sample, revision, category, outcome,
                                   count, batch, site, date)
              VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12))",
           {study_.row, upload_, ++entries_, static_cast<int>(entry.kind),
            result.id.empty() ? Value() : Value(result.id), entry.revision, result.category,
            result.outcome, result.count, entry.batch, result.site,
            result.date ? IsoDate(*result.date) : ""});
}

void SqlLedger::Seal(const v1::Upload& upload, const std::string& counts_key) {
  const std::string digest = Digest(counts_key);
  const Serial batch = upload.batch().empty() ? 0 : ParseBatchName(upload.batch()).number;
  const Value retracts =
      upload.retracts().empty() ? Value() : ParseUploadName(upload.retracts()).number;
  sql_.Run(R"(INSERT INTO uploads (study, upload, version, site, batch, counts_digest, retracts,
                                   message)
              VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8))",
           {study_.row, upload_, study_.version, upload.site(), batch,
            counts_key.empty() ? Value() : Blob{digest}, retracts, Blob{Pack(upload)}});
}

std::vector<StoredUpload> ListUploads(Sql& sql, const StudyKey& study, Serial after, Count limit,
                                      const std::optional<std::string>& site) {
  return sql.All(
      R"(SELECT upload, version, message,
                (SELECT upload FROM uploads WHERE study = ?1 AND retracts = u.upload)
         FROM uploads u WHERE study = ?1 AND upload > ?2 AND (?4 = '' OR site = ?4)
         ORDER BY u.upload LIMIT ?3)",
      {study.row, after, limit, site.value_or("")}, [&](const Row& row) {
        StoredUpload upload{row.Int(0), row.Int(1), Unpack<v1::Upload>(row.Bytes(2))};
        if (row.Int(3) != 0) upload.message.set_retracted_by(UploadName(study.id, row.Int(3)));
        return upload;
      });
}

Changes ChangesOf(Sql& sql, const StudyKey& study, Serial upload) {
  Changes changes;
  sql.Each(R"(SELECT '', '', count, category, outcome, '', kind, revision, batch, upload
              FROM results WHERE study = ?1 AND upload = ?2)",
           {study.row, upload}, [&](const Row& row) { changes.Add(EntryOf(row)); });
  return changes;
}

// In these two, "upload + 0" keeps the planner off the primary key, which would mean a sort.
std::vector<Result> StandingSamples(Sql& sql, const StudyKey& study, Serial as_of,
                                    const std::string& after, Count limit) {
  return sql.All(
      R"(SELECT sample, site, count, category, outcome, date FROM results r
         WHERE study = ?1 AND sample > ?3 AND kind = 0 AND upload + 0 <= ?2
         AND NOT EXISTS (SELECT 1 FROM results WHERE study = ?1 AND sample = r.sample
                         AND revision > r.revision AND upload + 0 <= ?2)
         ORDER BY sample LIMIT ?4)",
      {study.row, as_of, after, limit}, ResultOf);
}

std::vector<Result> StandingCounts(Sql& sql, const StudyKey& study, Serial as_of, Count offset,
                                   Count limit) {
  return sql.All(
      R"(SELECT '', site, CAST(sum(count) AS BIGINT), category, outcome, date FROM results
         WHERE study = ?1 AND sample IS NULL AND upload + 0 <= ?2
         GROUP BY site, category, date, outcome HAVING sum(count) > 0
         ORDER BY site, category, date, outcome LIMIT ?4 OFFSET ?3)",
      {study.row, as_of, offset, limit}, ResultOf);
}

}  // namespace allot::store
