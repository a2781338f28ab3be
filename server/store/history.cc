#include "server/store/history.h"

#include <algorithm>

#include "server/store/basis.h"
#include "server/store/bytes.h"

namespace allot::store {
namespace {

constexpr Count kPageBatches = 500;
constexpr Count kPageBytes = 256 << 10;

}  // namespace

BatchHistory::Entry BatchHistory::Read(Serial batch, const Design& design) {
  const Tally empty{std::vector<Count>(design.outcomes.size())};
  running_.resize(design.categories.size(), empty);
  if (!page_.contains(batch)) LoadPage(batch, design);
  for (; last_ < batch; ++last_) {
    const StoredBatch& next = page_.at(last_ + 1);
    if (!next.compact) continue;
    if (next.starts_chain) {
      std::ranges::fill(running_, empty);
      used_ = 0;
    }
    used_ += ApplyBasisChanges(next.basis_changes, running_);
  }

  const StoredBatch& stored = page_.at(batch);
  CheckFits(stored, design);
  if (stored.compact) return {stored, running_, used_};
  whole_.clear();
  for (const v1::BatchCategory& line : stored.message.categories()) whole_.push_back(BasisOf(line));
  return {stored, whole_, TestsUsed(whole_)};
}

void BatchHistory::LoadPage(Serial first, const Design& design) {
  if (last_ != first - 1) {
    last_ = first - 1;
    running_ = LoadBasis(sql_, study_, design, last_);
    used_ = TestsUsed(running_);
  }
  Serial last = first;
  Count bytes = 0;
  sql_.Each(R"(SELECT batch, CAST(length(categories) AS BIGINT) FROM batches
               WHERE study = ?1 AND batch >= ?2 ORDER BY batch LIMIT ?3)",
            {study_.row, first, kPageBatches}, [&](const Row& row) {
              bytes += row.Int(1);
              if (bytes <= kPageBytes) last = row.Int(0);
            });
  page_ = LoadBatches(sql_, study_, first, last);
}

void VisitReaches(Sql& sql, const StudyKey& study,
                  const std::function<bool(const BatchReach&)>& visit) {
  const auto read = [](const Row& row) {
    auto batch = Unpack<v1::Batch>(row.Bytes(1));
    UnpackInto(row.Bytes(2), batch);
    BatchReach reach{row.Int(0), batch.has_cost() ? batch.cost() : batch.size(),
                     UnpackReached(row.Bytes(3))};
    for (int k = 0; k < batch.categories_size(); ++k) {
      if (WithinReach(batch.categories(k))) reach.categories.push_back(k);
    }
    return reach;
  };
  // The newest batch is often the only one needed, so pages start small.
  for (Serial last = LastBatch(sql, study), page = 1; last > 0;
       last -= page, page = std::min(2 * page, kPageBatches)) {
    for (const BatchReach& reach :
         sql.All(R"(SELECT version, message, CASE WHEN reached IS NULL THEN categories END, reached
                    FROM batches LEFT JOIN batch_bases USING (study, batch)
                    WHERE study = ?1 AND batch > ?2 AND batch <= ?3 ORDER BY batch DESC)",
                 {study.row, last - page, last}, read)) {
      if (!visit(reach)) return;
    }
  }
}

}  // namespace allot::store
