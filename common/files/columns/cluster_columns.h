// The cluster that a row's people belong to, and their sampling weight.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/files/columns/id_columns.h"
#include "common/files/columns/number_columns.h"
#include "core/ledger/result.h"

namespace allot::reading {

// Only a cluster study reads these columns. In any other, it finds none and sets nothing.
class ClusterColumns {
 public:
  ClusterColumns(Sheet& sheet, const Design& design);

  // The roles that it looks for.
  static std::vector<std::string> RolesFor(const Design& design);

  // Those of the cluster and of the weight.
  std::vector<int> columns() const;

  // Whether the study has clusters and the file names none.
  bool missing() const { return ids_ && ids_->empty(); }
  // Throws if so.
  void Require() const;

  // Sets the result's cluster and weight, where the row has them. Throws if one is not sound.
  void Read(const Row& row, Result& result);

 private:
  Sheet& sheet_;
  std::optional<IdColumns> ids_;
  NumberColumns numbers_;
  std::optional<int> weight_;
};

}  // namespace allot::reading
