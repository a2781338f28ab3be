#include "server/store/reaches.h"

#include "server/store/batches.h"
#include "server/store/bytes.h"

namespace allot::store {

void VisitReaches(Sql& sql, const StudyKey& study,
                  const std::function<bool(const BatchReach&)>& visit) {
  const auto read = [](const Row& row) {
    auto batch = Unpack<v1::Batch>(row.Bytes(1));
    UnpackInto(row.Bytes(2), batch);
    BatchReach reach{row.Int(0), batch.has_cost() ? batch.cost() : batch.size()};
    for (int k = 0; k < batch.categories_size(); ++k) {
      const v1::Basis& basis = batch.categories(k).basis();
      if (!basis.has_reach() || basis.reach() > 0) reach.categories.push_back(k);
    }
    return reach;
  };
  // The first page is often the only one needed, so pages start small.
  for (Serial last = LastBatch(sql, study), page = 1; last > 0;
       last -= page, page = std::min<Serial>(2 * page, 256)) {
    for (const BatchReach& reach : sql.All(R"(SELECT version, message, categories FROM batches
                    WHERE study = ?1 AND batch > ?2 AND batch <= ?3 ORDER BY batch DESC)",
                                           {study.row, last - page, last}, read)) {
      if (!visit(reach)) return;
    }
  }
}

}  // namespace allot::store
