#include "server/store/frames.h"

#include "server/store/batches.h"
#include "server/store/bytes.h"

namespace allot::store {
namespace {

// From the columns frame, category, clusters, seed, first_batch, units, size, drawn and early.
FrameList FrameListOf(const Row& row) {
  return {row.Int(0),      static_cast<int>(row.Int(1)),
          row.Int(2) != 0, row.Text(3),
          row.Int(4),      row.Int(5),
          row.Real(6),     row.Int(7),
          row.Int(8)};
}

}  // namespace

std::vector<StoredFrame> LoadFrames(Sql& sql, const StudyKey& study) {
  return sql.All(
      "SELECT frame, version, replaced, message FROM frames WHERE study = ?1 ORDER BY frame",
      {study.row}, [](const Row& row) {
        return StoredFrame{row.Int(0), row.Int(1), row.Int(2), Unpack<v1::Frame>(row.Bytes(3))};
      });
}

std::map<int, FrameList> StandingLists(Sql& sql, const StudyKey& study) {
  std::map<int, FrameList> lists;
  sql.Each(R"(SELECT frame, category, clusters, seed, first_batch, units, size, drawn, early
              FROM frames JOIN frame_lists USING (study, frame) WHERE study = ?1 AND replaced = 0)",
           {study.row},
           [&](const Row& row) { lists[static_cast<int>(row.Int(1))] = FrameListOf(row); });
  return lists;
}

std::optional<FrameList> StandingList(Sql& sql, const StudyKey& study, int category) {
  return sql.One(R"(SELECT frame, category, clusters, seed, first_batch, units, size, drawn, early
                    FROM frame_lists JOIN frames USING (study, frame)
                    WHERE study = ?1 AND category = ?2
                    AND frame IN (SELECT frame FROM frames WHERE study = ?1 AND replaced = 0))",
                 {study.row, category}, FrameListOf);
}

std::vector<FrameList> ListsOfFrame(Sql& sql, const StudyKey& study, Serial frame) {
  return sql.All(R"(SELECT frame, category, clusters, seed, first_batch, units, size, drawn, early
                    FROM frames JOIN frame_lists USING (study, frame)
                    WHERE study = ?1 AND frame = ?2 ORDER BY category)",
                 {study.row, frame}, FrameListOf);
}

void InsertFrame(Sql& sql, const StudyKey& study, Serial frame, const v1::Frame& message,
                 const std::vector<FrameList>& lists) {
  sql.Run(R"(INSERT INTO frames (study, frame, version, replaced, first_batch, clusters, seed,
                                 message)
             VALUES (?1, ?2, ?3, 0, ?4, ?5, ?6, ?7))",
          {study.row, frame, study.version, LastBatch(sql, study) + 1, message.clusters() ? 1 : 0,
           message.seed(), Blob{Pack(message)}});
  for (const FrameList& list : lists) {
    sql.Run(R"(INSERT INTO frame_lists (study, frame, category, units, size, drawn, early)
               VALUES (?1, ?2, ?3, ?4, ?5, 0, 0))",
            {study.row, frame, list.category, list.units, list.size});
  }
}

void InsertBlock(Sql& sql, const StudyKey& study, Serial frame, const UnitBlock& block) {
  sql.Run(R"(INSERT INTO frame_blocks (study, frame, category, place, start, units)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6))",
          {study.row, frame, block.category, block.place, block.start, Blob{block.units}});
}

void ReplaceFrame(Sql& sql, const StudyKey& study, const StoredFrame& frame) {
  sql.Run("UPDATE frames SET replaced = ?3 WHERE study = ?1 AND frame = ?2",
          {study.row, frame.number, study.version});
  sql.Run(R"(DELETE FROM unit_totals WHERE study = ?1
             AND category IN (SELECT category FROM frame_lists WHERE study = ?1 AND frame = ?2))",
          {study.row, frame.number});
  const Count planned = sql.Int(R"(SELECT 1 FROM batches WHERE study = ?1 AND version > ?2
                                   UNION ALL SELECT 1 FROM waves WHERE study = ?1 AND version > ?2
                                   LIMIT 1)",
                                {study.row, frame.loaded});
  if (planned != 0) return;
  sql.Run("DELETE FROM frame_blocks WHERE study = ?1 AND frame = ?2", {study.row, frame.number});
  sql.Run("DELETE FROM frame_lists WHERE study = ?1 AND frame = ?2", {study.row, frame.number});
}

void EraseFrames(Sql& sql, const StudyKey& study) {
  sql.Run("DELETE FROM frame_blocks WHERE study = ?1", {study.row});
  sql.Run("DELETE FROM batch_units WHERE study = ?1", {study.row});
  sql.Run("DELETE FROM unit_totals WHERE study = ?1", {study.row});
  sql.Run("DELETE FROM draws WHERE study = ?1", {study.row});
}

}  // namespace allot::store
