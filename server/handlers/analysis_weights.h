// The weight that each result of a cluster study has in the estimates, for its export.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <tuple>

#include "core/ledger/ledger.h"
#include "server/store/studies.h"

namespace allot {

class ClusterWeights {
 public:
  // For the results that stood after upload `as_of`, with the waves and the draws as they are now.
  ClusterWeights(Sql& sql, const store::StudyKey& study, const Design& design, Serial as_of);

  // None for a void. Those of a category's results sum to its population.
  std::optional<double> Of(const Entry& entry) const;

 private:
  // By category, cluster and wave: what a stated weight is multiplied by.
  std::map<std::tuple<int, std::string, int>, double> factors_;
};

}  // namespace allot
