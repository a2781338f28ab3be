#include "server/store/batches.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "allot/base/error.h"
#include "common/convert/names.h"
#include "core/batch/rule.h"
#include "server/store/basis.h"
#include "server/store/bytes.h"
#include "server/store/totals.h"

namespace allot::store {
namespace {

// From the columns message, batch, the version that closed it, and over its lines the sums of the
// tests that are returned, collected, lost to non-response, and still to sample.
v1::Batch SummaryOf(const Row& row, const StudyKey& study) {
  auto summary = Unpack<v1::Batch>(row.Bytes(0));
  if (summary.rule().empty()) summary.set_rule(std::string(kFirstRule));
  summary.set_name(BatchName(study.id, row.Int(1)));
  summary.set_returned(row.Int(3));
  summary.set_collected(row.Int(4));
  summary.set_nonresponse(row.Int(5));
  summary.set_pending(row.Int(4) + row.Int(6));
  const bool open = row.Int(2) == 0 && summary.pending() > 0;
  summary.set_state(open ? v1::Batch::STATE_OPEN : v1::Batch::STATE_CLOSED);
  if (summary.returned() + summary.nonresponse() == summary.size()) {
    summary.set_state(v1::Batch::STATE_COMPLETE);
  }
  return summary;
}

// From the columns batch, category, returned, collected, nonresponse, and still to sample.
void SetProgress(const Row& row, v1::BatchCategory& line) {
  line.set_returned(row.Int(2));
  line.set_collected(row.Int(3));
  line.set_nonresponse(row.Int(4));
  line.set_pending(row.Int(3) + row.Int(5));
}

// From the columns of SummaryOf, then categories, version, chain_start, reached and changes.
StoredBatch StoredBatchOf(const Row& row, const StudyKey& study) {
  StoredBatch batch{{SummaryOf(row, study), UnpackReached(row.Bytes(10))},
                    row.Int(8),
                    row.Int(9) != 0,
                    row.Int(9) == row.Int(1),
                    row.Bytes(11)};
  UnpackInto(row.Bytes(7), batch.message);
  if (!batch.compact) {
    batch.categories.resize(batch.message.categories_size());
    std::iota(batch.categories.begin(), batch.categories.end(), 0);
  }
  CheckBatchIsSound(std::ssize(batch.categories) == batch.message.categories_size());
  return batch;
}

}  // namespace

Serial InsertBatch(Sql& sql, const StudyKey& study, IndexedBatch batch,
                   std::span<const Tally> tallies) {
  const Serial number = LastBatch(sql, study) + 1;
  v1::Batch lines;
  lines.mutable_categories()->Swap(batch.message.mutable_categories());
  const std::string& site = batch.message.site();
  sql.Run(R"(INSERT INTO batches (study, batch, version, site, message, categories)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6))",
          {study.row, number, study.version, site, Blob{Pack(batch.message)}, Blob{Pack(lines)}});
  if (batch.categories.size() < tallies.size()) {
    SaveBasis(sql, study, number, tallies, batch.categories);
  }
  for (int i = 0; i < lines.categories_size(); ++i) {
    const auto category = static_cast<Count>(batch.categories[i]);
    const Count tests = lines.categories(i).tests();
    if (tests == 0) continue;
    sql.Run(R"(INSERT INTO batch_lines (study, batch, category, tests, returned, open, site)
               VALUES (?1, ?2, ?3, ?4, 0, 1, ?5))",
            {study.row, number, category, tests, site});
    AddOwed(sql, study, category, tests);
  }
  return number;
}

std::optional<v1::Batch> LoadBatchSummary(Sql& sql, const StudyKey& study, Serial batch) {
  std::vector<v1::Batch> found = LoadBatchSummaries(sql, study, batch, batch);
  if (found.empty()) return std::nullopt;
  return std::move(found.front());
}

std::vector<v1::Batch> LoadBatchSummaries(Sql& sql, const StudyKey& study, Serial first,
                                          Serial last) {
  return sql.All(R"(SELECT message, batch, closed, returned, collected, nonresponse, owed
                    FROM batch_progress WHERE study = ?1 AND batch BETWEEN ?2 AND ?3
                    ORDER BY batch)",
                 {study.row, first, last}, [&](const Row& row) { return SummaryOf(row, study); });
}

std::map<Serial, StoredBatch> LoadBatches(Sql& sql, const StudyKey& study, Serial first,
                                          Serial last) {
  std::map<Serial, StoredBatch> batches;
  sql.Each(R"(SELECT message, batch, closed, returned, collected, nonresponse, owed, categories,
                     version, chain_start, reached, changes
              FROM batch_progress LEFT JOIN batch_bases USING (study, batch)
              WHERE study = ?1 AND batch BETWEEN ?2 AND ?3)",
           {study.row, first, last},
           [&](const Row& row) { batches[row.Int(1)] = StoredBatchOf(row, study); });
  sql.Each(R"(SELECT batch, category, returned, collected, nonresponse,
                     open * (tests - returned - collected - nonresponse)
              FROM batch_lines WHERE study = ?1 AND batch BETWEEN ?2 AND ?3)",
           {study.row, first, last}, [&](const Row& row) {
             StoredBatch& batch = batches[row.Int(0)];
             const auto category = static_cast<std::size_t>(row.Int(1));
             const auto place = std::ranges::lower_bound(batch.categories, category);
             CheckBatchIsSound(place != batch.categories.end() && *place == category);
             const auto line = static_cast<int>(place - batch.categories.begin());
             SetProgress(row, *batch.message.mutable_categories(line));
           });
  return batches;
}

void CheckFits(const StoredBatch& batch, const Design& design) {
  const std::size_t size = design.categories.size();
  CheckBatchIsSound(batch.compact ? !batch.categories.empty() && batch.categories.back() < size
                                  : batch.categories.size() == size);
  for (const v1::BatchCategory& line : batch.message.categories()) {
    CheckBatchIsSound(line.basis().counts_size() == std::ssize(design.outcomes));
  }
}

Serial LastBatch(Sql& sql, const StudyKey& study) {
  return sql.Int("SELECT max(batch) FROM batches WHERE study = ?1", {study.row});
}

std::vector<v1::Batch> OpenBatches(Sql& sql, const StudyKey& study, const Design& design,
                                   const std::string& site) {
  std::map<Serial, std::map<Count, v1::BatchCategory>> lines;  // By batch, then by category.
  const auto add_line = [&](const Row& row) {
    CheckBatchIsSound(row.Int(1) >= 0 && row.Int(1) < std::ssize(design.categories));
    v1::BatchCategory& line = lines[row.Int(0)][row.Int(1)];
    line.set_category(design.categories[row.Int(1)].name);
    line.set_tests(row.Int(6));
    SetProgress(row, line);
  };
  std::map<Serial, v1::Batch> batches;
  const auto add_batch = [&](const Row& row) {
    v1::Batch& batch = batches[row.Int(1)] = SummaryOf(row, study);
    for (auto& [category, line] : lines[row.Int(1)]) *batch.add_categories() = std::move(line);
  };
  // The left joins make the planner look each batch up. Given IN, PostgreSQL compares every pair.
  if (site.empty()) {
    // Going by category keeps the planner on the index of the waiting lines.
    sql.Each(R"(SELECT batch, category, returned, collected, nonresponse,
                       tests - returned - collected - nonresponse, tests
                FROM batch_lines WHERE study = ?1 AND open = 1 AND returned + nonresponse < tests
                ORDER BY category)",
             {study.row}, add_line);
    sql.Each(R"(SELECT message, batch, closed, returned, collected, nonresponse, owed
                FROM (SELECT DISTINCT batch AS waiting FROM (
                        SELECT batch FROM batch_lines
                        WHERE study = ?1 AND open = 1 AND returned + nonresponse < tests
                        GROUP BY category, batch) l) w
                LEFT JOIN batch_progress ON study = ?1 AND batch = waiting)",
             {study.row}, add_batch);
  } else {
    sql.Each(R"(SELECT batch, category, returned, collected, nonresponse,
                       tests - returned - collected - nonresponse, tests
                FROM batch_lines
                WHERE study = ?1 AND site = ?2 AND open = 1 AND returned + nonresponse < tests)",
             {study.row, site}, add_line);
    sql.Each(R"(SELECT message, batch, closed, returned, collected, nonresponse, owed
                FROM (SELECT DISTINCT batch AS waiting FROM batch_lines
                      WHERE study = ?1 AND site = ?2 AND open = 1
                        AND returned + nonresponse < tests) w
                LEFT JOIN batch_progress ON study = ?1 AND batch = waiting)",
             {study.row, site}, add_batch);
  }
  std::vector<v1::Batch> in_order;
  in_order.reserve(batches.size());
  for (auto& [number, batch] : batches) in_order.push_back(std::move(batch));
  return in_order;
}

void CloseBatch(Sql& sql, const StudyKey& study, Serial batch) {
  sql.Run(R"(INSERT INTO closed_batches (study, batch, version) VALUES (?1, ?2, ?3)
             ON CONFLICT DO NOTHING)",
          {study.row, batch, study.version});
  const auto owed =
      sql.All(R"(SELECT category, open * (tests - returned - collected - nonresponse)
                               FROM batch_lines WHERE study = ?1 AND batch = ?2)",
              {study.row, batch}, [](const Row& row) { return std::pair(row.Int(0), row.Int(1)); });
  for (const auto& [category, tests] : owed) AddOwed(sql, study, category, -tests);
  sql.Run("UPDATE batch_lines SET open = 0 WHERE study = ?1 AND batch = ?2", {study.row, batch});
}

void CloseEveryBatch(Sql& sql, const StudyKey& study) {
  sql.Run(R"(INSERT INTO closed_batches (study, batch, version)
             SELECT study, batch, ?2 FROM batches WHERE study = ?1 ON CONFLICT DO NOTHING)",
          {study.row, study.version});
  sql.Run("UPDATE batch_lines SET open = 0 WHERE study = ?1 AND open = 1", {study.row});
  sql.Run("UPDATE category_totals SET owed = 0 WHERE study = ?1", {study.row});
}

void CloseLinesIn(Sql& sql, const StudyKey& study, const std::set<Count>& categories) {
  // No index finds a category's lines that are complete, and a retraction would reopen those.
  std::vector<std::pair<Serial, Count>> lines;
  sql.Each("SELECT batch, category FROM batch_lines WHERE study = ?1 AND open = 1", {study.row},
           [&](const Row& row) {
             if (categories.contains(row.Int(1))) lines.emplace_back(row.Int(0), row.Int(1));
           });
  for (const auto& [batch, category] : lines) {
    sql.Run("UPDATE batch_lines SET open = 0 WHERE study = ?1 AND batch = ?2 AND category = ?3",
            {study.row, batch, category});
  }
  for (const Count category : categories) {
    sql.Run("UPDATE category_totals SET owed = 0 WHERE study = ?1 AND category = ?2",
            {study.row, category});
  }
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
