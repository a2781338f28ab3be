#include "core/ledger/changes.h"

#include <algorithm>

namespace allot {

void Totals::Add(int outcome, Count count) {
  switch (outcome) {
    case kVoid:
      voids += count;
      break;
    case kCollected:
      collected += count;
      break;
    case kRefused:
      refused += count;
      break;
    case kAbsent:
      absent += count;
      break;
    case kIneligible:
      ineligible += count;
      break;
    default:
      tested += count;
  }
}

Totals& Totals::operator+=(const Totals& other) {
  tested += other.tested;
  voids += other.voids;
  collected += other.collected;
  refused += other.refused;
  absent += other.absent;
  ineligible += other.ineligible;
  return *this;
}

void AddToWave(int outcome, Count count, WaveTally& wave) {
  if (outcome == kCollected) {
    wave.pending += count;
  } else {
    (outcome == kVoid ? wave.voids : wave.counts.at(outcome)) += count;
  }
}

void AddToCluster(const Design& design, const ClusterCell& cell, const WeightedSums& sums,
                  Tallies& tallies) {
  if (sums.count == 0) return;
  Tally& tally = tallies.at(cell.category);
  const auto cluster = tally.clusters.try_emplace(tally.clusters.end(), cell.cluster);
  std::vector<ClusterVisit>& visits = cluster->second.visits;
  auto visit = std::ranges::lower_bound(visits, cell.wave, {}, &ClusterVisit::wave);
  if (visit == visits.end() || visit->wave != cell.wave) {
    visit = visits.insert(visit, {cell.wave, 0, std::vector<WeightedSums>(tally.counts.size())});
    tally.unfilled += design.cluster_size;
  }
  if (cell.outcome >= 0) visit->results.at(cell.outcome) += sums;
  if (cell.outcome >= 0 && cell.batch != 0) visit->asked_for += sums.count;
  if (cell.outcome >= kCollected) tally.unfilled -= sums.count;
  visit->approached += sums.count;
  if (visit->approached != 0) return;
  visits.erase(visit);
  tally.unfilled -= design.cluster_size;
  if (visits.empty()) tally.clusters.erase(cluster);
}

void Changes::Add(const Entry& entry, const std::string& site_of_batch) {
  const Result& row = entry.result;
  if (row.count == 0) return;
  sites[row.site.empty() ? site_of_batch : row.site][row.category].Add(row.outcome, row.count);
  if (entry.batch != 0) lines[{row.category, entry.batch}].Add(row.outcome, row.count);
  if (row.outcome >= kCollected) {
    times[{row.date, entry.batch, entry.wave, row.category, row.outcome}] += row.count;
  }
  if (!row.cluster.empty()) {
    ClusterChange& change =
        clusters[{row.cluster, row.category, entry.wave, entry.batch, row.outcome}];
    change.sums +=
        row.outcome >= 0 ? WeightedSums::Of(row.count, row.weight) : WeightedSums{row.count};
    change.lost_any = change.lost_any || row.count < 0;
  }
  if (row.IsCollection()) return;
  counts[{row.category, row.outcome}] += row.count;
  if (row.count < 0 && entry.kind != Entry::Kind::kRefiled) amended.insert(row.category);
}

std::map<int, Totals> Changes::ByCategory() const {
  std::map<int, Totals> totals;
  for (const auto& [site, categories] : sites) {
    for (const auto& [category, part] : categories) totals[category] += part;
  }
  return totals;
}

std::map<std::tuple<int, int, int>, Count> Changes::ByWave() const {
  std::map<std::tuple<int, int, int>, Count> totals;
  for (const auto& [cell, count] : times) totals[{cell.wave, cell.category, cell.outcome}] += count;
  return totals;
}

}  // namespace allot
