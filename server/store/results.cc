#include "server/store/results.h"

#include "common/convert/names.h"
#include "server/store/bytes.h"
#include "server/store/callers.h"

namespace allot::store {
namespace {

// From the columns sample, site, count, category, outcome, date, kind, revision, batch, upload,
// origin, wave, cluster and weight.
Entry EntryOf(const Row& row) {
  Entry entry{{row.Text(0), row.Text(1), row.Int(2), static_cast<int>(row.Int(3)),
               static_cast<int>(row.Int(4))},
              static_cast<Entry::Kind>(row.Int(6)),
              static_cast<int>(row.Int(7)),
              row.Int(8),
              row.Int(9),
              row.Int(10),
              static_cast<int>(row.Int(11))};
  if (const std::string date = row.Text(5); !date.empty()) entry.result.date = ParseIsoDate(date);
  entry.result.cluster = row.Text(12);
  entry.result.weight = row.Real(13);
  if (entry.origin == 0) entry.origin = entry.upload;
  return entry;
}

std::string DateText(const Result& result) { return result.date ? IsoDate(*result.date) : ""; }

BatchLine LineOf(const Row& row) {
  return {row.Int(0), row.Text(1), row.Int(2), row.Int(3) != 0, row.Int(4)};
}

Lookahead LookaheadOn(const char* query, Sql& sql, const StudyKey& study) {
  return Lookahead([query, &sql, &study](std::string_view from, Count limit) {
    return sql.All(query, {study.row, from, limit}, EntryOf);
  });
}

// `from` lists a number of samples, starting at an id or at the next one that there is.
template <typename From>
std::vector<Entry> Within(const SampleRange& range, From from) {
  // No id holds a control character, so none lies between `after` and this text.
  if (range.only.empty()) return from(range.after + '\x01', range.limit);
  std::vector<Entry> found = from(range.only, 1);
  std::erase_if(found, [&](const Entry& entry) { return entry.result.id != range.only; });
  return found;
}

}  // namespace

Serial LastUpload(Sql& sql, const StudyKey& study) {
  return sql.Int(
      "SELECT upload FROM uploads WHERE study = ?1 AND version <= ?2 ORDER BY upload DESC LIMIT 1",
      {study.row, study.version});
}

Author AuthorOf(const v1::Token& token) {
  if (token.role() == v1::ROLE_SITE) return {Author::Kind::kSite, token.site()};
  if (token.role() == v1::ROLE_LAB) return {Author::Kind::kLab, token.site()};
  return {};
}

SqlLedger::SqlLedger(Sql& sql, const StudyKey& study)
    : sql_(sql),
      study_(study),
      waves_(sql, study),
      results_(LookaheadOn(
          R"(SELECT sample, site, count, category, outcome, date, kind, revision, batch, upload,
                    origin, wave, cluster, weight
             FROM results WHERE study = ?1 AND sample >= ?2 ORDER BY sample, revision LIMIT ?3)",
          sql, study)),
      collections_(LookaheadOn(
          R"(SELECT sample, site, count, category, outcome, date, kind, revision, batch, upload,
                    origin, wave, cluster, weight
             FROM collections WHERE study = ?1 AND sample >= ?2
             ORDER BY sample, revision LIMIT ?3)",
          sql, study)) {
  sql.Each(R"(SELECT (SELECT max(upload) FROM uploads WHERE study = ?1),
                     (SELECT max(upload) FROM collections WHERE study = ?1),
                     (SELECT 1 + max(clusters) FROM frames WHERE study = ?1))",
           {study.row}, [&](const Row& row) {
             upload_ = row.Int(0) + 1;
             any_collection_ = row.Int(1) != 0;
             if (row.Int(2) != 0) units_.emplace(sql, study, row.Int(2) == 2);
           });
}

std::optional<Entry> SqlLedger::LatestEntry(Book book, std::string_view sample) {
  if (book == Book::kResults) return results_.Latest(sample);
  return any_collection_ ? collections_.Latest(sample) : std::nullopt;
}

bool SqlLedger::AnySampleStartsWith(std::string_view prefix) {
  const auto starts = [&](const char* query) {
    const auto matches = [&](const Row& row) { return row.Text(0).starts_with(prefix); };
    return sql_.One(query, {study_.row, prefix}, matches).value_or(false);
  };
  return starts(R"(SELECT sample FROM results WHERE study = ?1 AND sample >= ?2
                   ORDER BY sample LIMIT 1)") ||
         (any_collection_ && starts(R"(SELECT sample FROM collections
                                       WHERE study = ?1 AND sample >= ?2 ORDER BY sample LIMIT 1)"));
}

std::vector<std::string> SqlLedger::SamplesStartingWith(std::string_view prefix) {
  std::vector<std::string> ids =
      sql_.All(R"(SELECT sample FROM results WHERE study = ?1 AND sample >= ?2
                  ORDER BY sample LIMIT 64)",
               {study_.row, prefix}, [](const Row& row) { return row.Text(0); });
  std::erase_if(ids, [&](const std::string& id) { return !id.starts_with(prefix); });
  return ids;
}

std::vector<Entry> SqlLedger::EntriesOf(Book book, Serial upload) {
  const char* const of_results =
      R"(SELECT sample, site, count, category, outcome, date, kind, revision, batch, upload, origin,
                wave, cluster, weight
         FROM results WHERE study = ?1 AND upload = ?2 ORDER BY entry)";
  const char* const of_collections =
      R"(SELECT sample, site, count, category, outcome, date, kind, revision, batch, upload, origin,
                wave, cluster, weight
         FROM collections WHERE study = ?1 AND upload = ?2 ORDER BY entry)";
  return sql_.All(book == Book::kResults ? of_results : of_collections, {study_.row, upload},
                  EntryOf);
}

// A token is never removed, and its name, role and site never change.
Author SqlLedger::AuthorOf(Serial upload) {
  const auto [author, first_use] = authors_.try_emplace(upload);
  if (first_use) {
    const std::string creator = ListUploads(sql_, study_, upload - 1, 1).at(0).message.creator();
    if (const auto token = TokenNamed(sql_, TokenName(creator))) {
      author->second = store::AuthorOf(*token);
    }
  }
  return author->second;
}

std::vector<Entry> SqlLedger::StandingCounts(std::string_view site, int category) {
  return sql_.All(
      R"(SELECT '', site, CAST(sum(count) AS BIGINT), category, outcome, date, 0, 0, batch,
                max(upload), 0, wave, cluster, weight
         FROM results WHERE study = ?1 AND site = ?2 AND category = ?3 AND sample IS NULL
         GROUP BY site, category, date, outcome, batch, wave, cluster, weight
         HAVING sum(count) > 0
         ORDER BY max(upload), batch = 0, batch, date, outcome, wave, cluster, weight)",
      {study_.row, site, category}, EntryOf);
}

std::vector<std::pair<std::string, int>> SqlLedger::SourcesOfCounts() {
  return sql_.All("SELECT DISTINCT site, category FROM results WHERE study = ?1 AND sample IS NULL",
                  {study_.row}, [](const Row& row) {
                    return std::pair(row.Text(0), static_cast<int>(row.Int(1)));
                  });
}

std::vector<Entry> SqlLedger::UnnamedNonresponse(Serial origin) {
  return sql_.All(
      R"(SELECT '', site, count, category, outcome, date, kind, revision, batch, upload, origin,
                wave, cluster, weight
         FROM collections WHERE study = ?1 AND origin = ?2 AND sample IS NULL)",
      {study_.row, origin}, EntryOf);
}

std::vector<Ledger::Earlier> SqlLedger::UploadsWithCounts(std::string_view counts_key) {
  return sql_.All(
      R"(SELECT upload, site, batch FROM uploads u WHERE study = ?1 AND counts_digest = ?2
         AND NOT EXISTS (SELECT 1 FROM uploads WHERE study = ?1 AND retracts = u.upload))",
      {study_.row, Blob{Digest(counts_key)}}, [](const Row& row) {
        return Earlier{row.Int(0), {row.Text(1), row.Int(2)}};
      });
}

std::vector<BatchLine> SqlLedger::OwedLines(int category) {
  return sql_.All(R"(SELECT batch, site, tests - returned - collected - nonresponse, open, tests
                     FROM batch_lines WHERE study = ?1 AND category = ?2
                     AND open = 1 AND returned + nonresponse < tests
                     AND returned + collected + nonresponse < tests ORDER BY batch)",
                  {study_.row, category}, LineOf);
}

std::optional<BatchLine> SqlLedger::Line(Serial batch, int category) {
  return sql_.One(R"(SELECT batch, site, tests - returned - collected - nonresponse, open, tests
                     FROM batch_lines WHERE study = ?1 AND batch = ?2 AND category = ?3)",
                  {study_.row, batch, category}, LineOf);
}

void SqlLedger::Append(const Entry& entry) {
  const Result& row = entry.result;
  const bool collection = row.IsCollection();
  any_collection_ = any_collection_ || collection;
  (collection ? collections_ : results_).Forget(row.id);
  const char* const into_results =
      R"(INSERT INTO results (study, upload, entry, kind, sample, revision, category, outcome,
                              count, batch, site, date, origin, wave, cluster, weight)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16))";
  const char* const into_collections =
      R"(INSERT INTO collections (study, upload, entry, kind, sample, revision, category, outcome,
                                  count, batch, site, date, origin, wave, cluster, weight)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16))";
  // Collections are looked up by their origin, so theirs is always written out.
  const Serial origin = collection && entry.origin == 0 ? upload_ : entry.origin;
  sql_.Run(collection ? into_collections : into_results,
           {study_.row, upload_, ++entries_, static_cast<int>(entry.kind),
            row.id.empty() ? Value() : Value(row.id), entry.revision, row.category, row.outcome,
            row.count, entry.batch, row.site, DateText(row), origin, entry.wave, row.cluster,
            row.weight});
}

void SqlLedger::Seal(const v1::Upload& upload, const std::string& counts_key) {
  const std::string digest = Digest(counts_key);
  const Serial batch = upload.batch().empty() ? 0 : ParseBatchName(upload.batch()).number;
  const Value retracts =
      upload.retracts().empty() ? Value() : ParseUploadName(upload.retracts()).number;
  sql_.Run(
      R"(INSERT INTO uploads (study, upload, version, site, batch, counts_digest, retracts,
                                   message, lab)
              VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9))",
      {study_.row, upload_, study_.version, upload.site(), batch,
       counts_key.empty() ? Value() : Blob{digest}, retracts, Blob{Pack(upload)}, upload.lab()});
}

std::vector<StoredUpload> ListUploads(Sql& sql, const StudyKey& study, Serial after, Count limit,
                                      const Author& reader) {
  const std::string site = reader.kind == Author::Kind::kSite ? reader.name : "";
  const std::string lab = reader.kind == Author::Kind::kLab ? reader.name : "";
  return sql.All(
      R"(SELECT upload, version, message,
                (SELECT upload FROM uploads WHERE study = ?1 AND retracts = u.upload)
         FROM uploads u WHERE study = ?1 AND upload > ?2
         AND (?4 = '' OR (site = ?4 AND lab = '')) AND (?5 = '' OR lab = ?5)
         ORDER BY u.upload LIMIT ?3)",
      {study.row, after, limit, site, lab}, [&](const Row& row) {
        StoredUpload upload{row.Int(0), row.Int(1), Unpack<v1::Upload>(row.Bytes(2))};
        if (row.Int(3) != 0) upload.message.set_retracted_by(UploadName(study.id, row.Int(3)));
        return upload;
      });
}

Changes ChangesOf(Sql& sql, const StudyKey& study, Serial upload) {
  Changes changes;
  sql.Each(R"(SELECT '', site, count, category, outcome, '', kind, 0, batch, upload, 0, wave,
                     cluster, weight,
                     (SELECT site FROM batches WHERE study = ?1 AND batch = r.batch AND r.site = '')
              FROM (SELECT site, count, category, outcome, kind, batch, upload, wave, cluster,
                           weight
                    FROM results WHERE study = ?1 AND upload = ?2
                    UNION ALL SELECT site, count, category, outcome, kind, batch, upload, wave, cluster,
                           weight
                    FROM collections WHERE study = ?1 AND upload = ?2) r)",
           {study.row, upload}, [&](const Row& row) { changes.Add(EntryOf(row), row.Text(14)); });
  return changes;
}

Count CollectionsAdded(Sql& sql, const StudyKey& study, Serial upload) {
  return sql.Int(R"(SELECT CAST(sum(CASE WHEN sample IS NULL THEN count ELSE 1 END) AS BIGINT)
                    FROM collections WHERE study = ?1 AND upload = ?2 AND kind = 0)",
                 {study.row, upload});
}

// In these three, "upload + 0" keeps the planner off the primary key, which would mean a sort.
std::vector<Entry> StandingSamples(Sql& sql, const StudyKey& study, Serial as_of,
                                   const SampleRange& range) {
  return Within(range, [&](const std::string& first, Count limit) {
    return sql.All(
        R"(SELECT sample, site, count, category, outcome, date, kind, revision, batch, upload, origin,
                wave, cluster, weight
         FROM results r WHERE study = ?1 AND sample >= ?3 AND kind = 0 AND upload + 0 <= ?2
         AND NOT EXISTS (SELECT 1 FROM results WHERE study = ?1 AND sample = r.sample
                         AND revision > r.revision AND upload + 0 <= ?2)
         ORDER BY sample LIMIT ?4)",
        {study.row, as_of, first, limit}, EntryOf);
  });
}

std::vector<Entry> StandingCounts(Sql& sql, const StudyKey& study, Serial as_of,
                                  const std::optional<Entry>& after, Count limit) {
  const Entry last = after.value_or(Entry{{.category = -1}});
  return sql.All(
      R"(SELECT '', site, CAST(sum(count) AS BIGINT), category, outcome, date, 0, 0, batch, 0, 0,
                wave, cluster, weight
         FROM results WHERE study = ?1 AND sample IS NULL AND upload + 0 <= ?2
         AND (site, category, date, outcome, batch, wave, cluster, weight)
             > (?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)
         GROUP BY site, category, date, outcome, batch, wave, cluster, weight
         HAVING sum(count) > 0
         ORDER BY site, category, date, outcome, batch, wave, cluster, weight LIMIT ?3)",
      {study.row, as_of, limit, last.result.site, last.result.category, DateText(last.result),
       last.result.outcome, last.batch, last.wave, last.result.cluster, last.result.weight},
      EntryOf);
}

std::vector<Entry> StandingCollections(Sql& sql, const StudyKey& study, Serial as_of,
                                       const CollectionFilter& filter, const SampleRange& range) {
  return Within(range, [&](const std::string& first, Count limit) {
    return sql.All(
        R"(SELECT sample, site, count, category, outcome, date, kind, revision, batch, upload, origin,
                wave, cluster, weight
         FROM collections c WHERE study = ?1 AND sample >= ?3 AND kind IN (0, 5)
         AND upload + 0 <= ?2 AND (?5 = '' OR site = ?5) AND (?6 = 0 OR (count = 1 AND outcome = -2))
         AND NOT EXISTS (SELECT 1 FROM collections WHERE study = ?1 AND sample = c.sample
                         AND revision > c.revision AND upload + 0 <= ?2)
         ORDER BY sample LIMIT ?4)",
        {study.row, as_of, first, limit, filter.site.value_or(""), filter.awaited ? 1 : 0},
        EntryOf);
  });
}

// Such an entry is only ever reversed with the whole of its upload.
std::vector<Entry> StandingUnnamed(Sql& sql, const StudyKey& study, Serial as_of,
                                   const std::optional<std::string>& site, Serial after_upload,
                                   Count after_entry, Count limit) {
  return sql.All(
      R"(SELECT '', site, count, category, outcome, date, kind, entry, batch, upload, origin,
                wave, cluster, weight
         FROM collections c WHERE study = ?1 AND (upload, entry) > (?3, ?4) AND upload <= ?2
         AND coalesce(sample, '') = '' AND kind = 0 AND (?6 = '' OR site = ?6)
         AND NOT EXISTS (SELECT 1 FROM uploads
                         WHERE study = ?1 AND retracts = c.upload AND upload + 0 <= ?2)
         ORDER BY upload, entry LIMIT ?5)",
      {study.row, as_of, after_upload, after_entry, limit, site.value_or("")}, EntryOf);
}

}  // namespace allot::store
