// The sums of the ledger that are kept beside it, so that no request has to add the ledger up.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/ledger/changes.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

// Brings the posteriors, intervals, batch lines and totals in line with entries that were just
// appended. Throws if a count would pass kMaxTests.
void ApplyChanges(Sql& sql, const StudyKey& study, const Changes& changes);

// Changes the number of tests that are still to sample in a category.
void AddOwed(Sql& sql, const StudyKey& study, Count category, Count change);

// What each site has done in each category where it has done anything. A lab's result with no site
// counts for the site whose batch it settled, and the rest of those with none are under "".
BySiteAndCategory<Totals> LoadSiteTotals(Sql& sql, const StudyKey& study);

// A row of the table batch_lines: what one batch asked of one category, and what became of it.
struct StoredLine {
  Serial batch = 0;
  int category = 0;
  std::string site;
  Count tests = 0;
  Count returned = 0;
  Count collected = 0;
  Count nonresponse = 0;
  bool open = true;

  bool operator==(const StoredLine&) const = default;
};

// These two read all of a study, to verify it.
std::vector<StoredLine> LoadLines(Sql& sql, const StudyKey& study);
// By category, the samples that are on record as collected and have no result. It looks at each
// sample's latest entries, and at no sum.
std::map<int, Count> CountAwaitedSamples(Sql& sql, const StudyKey& study);

}  // namespace allot::store
