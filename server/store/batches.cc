#include "server/store/batches.h"

#include <map>

#include "allot/base/error.h"
#include "common/convert/names.h"
#include "core/batch/rule.h"
#include "server/store/bytes.h"

namespace allot::store {
namespace {

void CheckFits(std::int64_t category, std::int64_t categories) {
  if (category >= 0 && category < categories) return;
  Fail(Reason::kDamaged, "a stored batch does not fit its study. Restore a backup.");
}

// From the columns message, tests returned, and the version that closed it.
v1::Batch SummaryOf(const Row& row, const StudyKey& study, Serial batch) {
  auto summary = Unpack<v1::Batch>(row.Bytes(0));
  if (summary.rule().empty()) summary.set_rule(std::string(kFirstRule));
  summary.set_name(BatchName(study.id, batch));
  summary.set_returned(row.Int(1));
  const bool closed = row.Int(2) != 0;
  summary.set_pending(closed ? 0 : summary.size() - summary.returned());
  summary.set_state(summary.pending() > 0 ? v1::Batch::STATE_OPEN : v1::Batch::STATE_CLOSED);
  if (summary.returned() == summary.size()) summary.set_state(v1::Batch::STATE_COMPLETE);
  return summary;
}

}  // namespace

Serial InsertBatch(Sql& sql, const StudyKey& study, v1::Batch batch) {
  const Serial number = LastBatch(sql, study) + 1;
  v1::Batch lines;
  lines.mutable_categories()->Swap(batch.mutable_categories());
  sql.Run(R"(INSERT INTO batches (study, batch, version, site, message, categories)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6))",
          {study.row, number, study.version, batch.site(), Blob{Pack(batch)}, Blob{Pack(lines)}});
  for (int k = 0; k < lines.categories_size(); ++k) {
    if (lines.categories(k).tests() == 0) continue;
    sql.Run(R"(INSERT INTO batch_lines (study, batch, category, tests, returned, open)
               VALUES (?1, ?2, ?3, ?4, 0, 1))",
            {study.row, number, k, lines.categories(k).tests()});
  }
  return number;
}

std::optional<v1::Batch> LoadBatchSummary(Sql& sql, const StudyKey& study, Serial batch) {
  const auto read = [&](const Row& row) { return SummaryOf(row, study, batch); };
  return sql.One(
      R"(SELECT message,
           (SELECT CAST(sum(returned) AS BIGINT) FROM batch_lines WHERE study = ?1 AND batch = ?2),
           (SELECT version FROM closed_batches WHERE study = ?1 AND batch = ?2)
         FROM batches WHERE study = ?1 AND batch = ?2)",
      {study.row, batch}, read);
}

std::optional<v1::Batch> LoadBatch(Sql& sql, const StudyKey& study, Serial batch) {
  std::map<Serial, v1::Batch> found = LoadBatches(sql, study, batch, batch);
  if (found.empty()) return std::nullopt;
  return std::move(found.at(batch));
}

std::map<Serial, v1::Batch> LoadBatches(Sql& sql, const StudyKey& study, Serial first,
                                        Serial last) {
  std::map<Serial, v1::Batch> batches;
  sql.Each(R"(SELECT message,
                (SELECT CAST(sum(returned) AS BIGINT) FROM batch_lines
                 WHERE study = ?1 AND batch = b.batch),
                (SELECT version FROM closed_batches WHERE study = ?1 AND batch = b.batch),
                batch, categories
              FROM batches b WHERE study = ?1 AND batch BETWEEN ?2 AND ?3)",
           {study.row, first, last}, [&](const Row& row) {
             UnpackInto(row.Bytes(4), batches[row.Int(3)] = SummaryOf(row, study, row.Int(3)));
           });
  sql.Each(R"(SELECT category, returned, open * (tests - returned), batch FROM batch_lines
              WHERE study = ?1 AND batch BETWEEN ?2 AND ?3)",
           {study.row, first, last}, [&](const Row& row) {
             v1::Batch& whole = batches[row.Int(3)];
             CheckFits(row.Int(0), whole.categories_size());
             v1::BatchCategory& line = *whole.mutable_categories(static_cast<int>(row.Int(0)));
             line.set_returned(row.Int(1));
             line.set_pending(row.Int(2));
           });
  return batches;
}

Serial LastBatch(Sql& sql, const StudyKey& study) {
  return sql.Int("SELECT max(batch) FROM batches WHERE study = ?1", {study.row});
}

std::vector<v1::Batch> OpenBatches(Sql& sql, const StudyKey& study, const Design& design) {
  std::map<Serial, v1::Batch> lines;
  sql.Each(R"(SELECT batch, category, tests, returned FROM batch_lines
              WHERE study = ?1 AND open = 1 AND returned < tests ORDER BY category)",
           {study.row}, [&](const Row& row) {
             CheckFits(row.Int(1), std::ssize(design.categories));
             v1::BatchCategory& line = *lines[row.Int(0)].add_categories();
             line.set_category(design.categories[row.Int(1)].name);
             line.set_tests(row.Int(2));
             line.set_returned(row.Int(3));
             line.set_pending(line.tests() - line.returned());
           });
  return sql.All(
      R"(SELECT message,
           (SELECT CAST(sum(returned) AS BIGINT) FROM batch_lines
            WHERE study = ?1 AND batch = b.batch), 0, batch
         FROM batches b WHERE study = ?1 AND batch IN (
           SELECT batch FROM batch_lines WHERE study = ?1 AND open = 1 AND returned < tests
           GROUP BY category, batch)
         ORDER BY batch)",
      {study.row}, [&](const Row& row) {
        v1::Batch batch = SummaryOf(row, study, row.Int(3));
        batch.mutable_categories()->Swap(lines[row.Int(3)].mutable_categories());
        return batch;
      });
}

void CloseBatch(Sql& sql, const StudyKey& study, Serial batch) {
  sql.Run(R"(INSERT INTO closed_batches (study, batch, version) VALUES (?1, ?2, ?3)
             ON CONFLICT DO NOTHING)",
          {study.row, batch, study.version});
  sql.Run("UPDATE batch_lines SET open = 0 WHERE study = ?1 AND batch = ?2", {study.row, batch});
}

std::vector<BatchLife> BatchLives(Sql& sql, const StudyKey& study) {
  return sql.All(R"(SELECT batch, batches.version, closed_batches.version, message
                    FROM batches LEFT JOIN closed_batches USING (study, batch)
                    WHERE study = ?1 ORDER BY batch)",
                 {study.row}, [](const Row& row) {
                   const std::string rule = Unpack<v1::Batch>(row.Bytes(3)).rule();
                   return BatchLife{row.Int(0), row.Int(1), row.Int(2),
                                    rule.empty() ? std::string(kFirstRule) : rule};
                 });
}

}  // namespace allot::store
