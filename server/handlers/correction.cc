#include "server/handlers/correction.h"

#include <algorithm>
#include <map>

#include "common/convert/batch.h"
#include "common/convert/study.h"
#include "server/store/history.h"

namespace allot {

BiasCorrection LoadCorrection(Sql& sql, const OpenedStudy& study) {
  if (study.design().waves > 0) return {};  // No result steers its own wave.
  const std::vector<store::BatchLife> lives = store::BatchLives(sql, study.key);
  const std::vector<store::Version> revisions = store::DesignVersions(sql, study.key);
  std::map<std::string, std::size_t> unread;  // By rule.
  for (const store::BatchLife& life : lives) ++unread[life.rule];

  BiasCorrection correction;
  Design design;
  std::ptrdiff_t loaded = -1;  // How many revisions `design` has been through.
  store::BatchHistory history(sql, study.key);
  for (const store::BatchLife& life : lives) {
    if (unread[life.rule]-- > RuleNamed(life.rule).BatchesToRead(study.design())) {
      correction.Skip();
      continue;
    }
    const auto later = std::ranges::upper_bound(revisions, life.issued);
    if (later - revisions.begin() != loaded) {
      loaded = later - revisions.begin();
      design = later == revisions.end()
                   ? study.design()
                   : DesignFrom(store::LoadDesign(sql, {study.key.row, study.key.id, life.issued}));
    }
    const store::BatchHistory::Entry past = history.Read(life.batch, design);
    AddBatch(design, past.tallies, past.used, past.batch, correction);
  }
  return correction;
}

}  // namespace allot
