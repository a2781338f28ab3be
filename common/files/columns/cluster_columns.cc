#include "common/files/columns/cluster_columns.h"

#include "core/base/text.h"

namespace allot::reading {

ClusterColumns::ClusterColumns(Sheet& sheet, const Design& design)
    : sheet_(sheet), numbers_(sheet) {
  if (design.cluster_size == 0) return;
  ids_.emplace(sheet, "cluster");
  weight_ = numbers_.Find("weight");
  if (!weight_ || sheet.header().IsMapped("weight")) return;
  sheet.Note(fmt::format("Took {} for sampling weights, where it has any. If it is something else, "
                         "such as a person's weight, have it left unread.",
                         Quoted(sheet.header().row()[*weight_])),
             {NameColumn("weight", "none")});
}

std::vector<std::string> ClusterColumns::RolesFor(const Design& design) {
  if (design.cluster_size == 0) return {};
  return {"cluster", "weight"};
}

std::vector<int> ClusterColumns::columns() const {
  std::vector<int> columns = ids_ ? ids_->columns() : std::vector<int>();
  if (weight_) columns.push_back(*weight_);
  return columns;
}

void ClusterColumns::Require() const {
  if (!missing()) return;
  const Header& header = sheet_.header();
  const std::optional<int> likely =
      header.AnyOf({"village", "village_id", "household", "household_id", "hh_id", "school"});
  header.FailWithout("cluster", "In a cluster study every sample and count has one.", {},
                     likely ? std::vector{*likely} : std::vector<int>());
}

void ClusterColumns::Read(const Row& row, Result& result) {
  if (!ids_) return;
  result.cluster = ids_->Read(row);
  sheet_.CheckLegible(result.cluster);
  if (!result.cluster.empty()) CheckName("cluster", result.cluster);
  if (const std::optional<double> weight = numbers_.Number(row, weight_)) {
    CheckWeight(*weight);
    result.weight = *weight;
  }
}

}  // namespace allot::reading
