// Where a study's batches could go.
#pragma once

#include <functional>
#include <vector>

#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot::store {

struct BatchReach {
  Version issued;
  double spending;                      // What it took of the budget: tests, or money.
  std::vector<std::size_t> categories;  // Those within its reach, rising.
};

// Hands over the study's batches, the newest first, until `visit` returns false.
void VisitReaches(Sql& sql, const StudyKey& study,
                  const std::function<bool(const BatchReach&)>& visit);

}  // namespace allot::store
