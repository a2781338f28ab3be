#include "core/ledger/clusters.h"

#include "core/base/text.h"

namespace allot {

void CheckClusterOf(const Result& row, const Design& design) {
  if (design.cluster_size == 0) {
    if (row.cluster.empty() && row.weight == 0) return;
    Invalid(
        "the row has a {}, which only a cluster study takes. Leave it out, or create a study with "
        "a "
        "cluster size.",
        row.cluster.empty() ? "weight" : "cluster");
  }
  if (!row.cluster.empty() || row.outcome < kCollected) return;
  if (row.outcome == kCollected) Invalid("sample {} has no cluster. Give it one.", Quoted(row.id));
  if (!row.id.empty()) return;
  Invalid(
      "the count has no cluster, which every result of a cluster study needs. Upload the counts of "
      "each cluster in a row of its own.");
}

std::map<std::string, std::set<int>> SpanningClusters(const Changes& changes, Ledger& ledger) {
  std::map<std::string, std::set<int>> spanning;
  for (auto at = changes.clusters.begin(); at != changes.clusters.end();) {
    const std::string& cluster = at->first.cluster;
    std::map<int, Count> people;  // By category.
    for (; at != changes.clusters.end() && at->first.cluster == cluster; ++at) {
      people[at->first.category] += at->second.sums.count;
    }
    for (const ClusterPart& part : ledger.PartsOf(cluster)) people[part.category] += part.count;
    std::erase_if(people, [](const auto& item) { return item.second == 0; });
    if (people.size() < 2) continue;
    for (const auto& [category, count] : people) spanning[cluster].insert(category);
  }
  return spanning;
}

Error SpanError(const std::string& cluster, const std::set<int>& categories, const Design& design) {
  return {
      Reason::kInvalidInput,
      fmt::format(
          "cluster {} is in both {} and {}, but a cluster must lie within one category. If these "
          "are two clusters, give each its own id. If one cluster holds people of both, as a "
          "village holds every age, design the study with categories that are areas, and break "
          "its export down by the rest.",
          Quoted(cluster), Quoted(design.categories[*categories.begin()].name),
          Quoted(design.categories[*categories.rbegin()].name))};
}

}  // namespace allot
