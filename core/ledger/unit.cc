#include "core/ledger/unit.h"

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "core/base/text.h"

namespace allot {

void CheckUnit(const Design& design, std::string_view id, std::optional<double> size) {
  CheckName("id", id);
  if (design.cluster_size == 0) {
    if (!size) return;
    Invalid(
        "the unit has a size, but this study samples people one by one. Leave the size out, or "
        "create a cluster study.");
  }
  if (!size) Invalid("cluster {} has no size. Say how many people it has.", Quoted(id));
  if (*size > 0 && *size <= kMaxTests) return;
  Invalid("cluster {} has the size {}. Give one above 0 and up to {}.", Quoted(id), *size,
          Grouped(kMaxTests));
}

std::string CountedUnits(Count units, bool clusters) {
  return clusters ? Counted(units, "cluster") : Counted(units, "person", "people");
}

}  // namespace allot
