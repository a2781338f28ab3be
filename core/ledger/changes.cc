#include "core/ledger/changes.h"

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

void Changes::Add(const Entry& entry, const std::string& site_of_batch) {
  const Result& row = entry.result;
  if (row.count == 0) return;
  sites[row.site.empty() ? site_of_batch : row.site][row.category].Add(row.outcome, row.count);
  if (entry.batch != 0) lines[{row.category, entry.batch}].Add(row.outcome, row.count);
  if (row.outcome >= kCollected) {
    times[{row.date, entry.batch, entry.wave, row.category, row.outcome}] += row.count;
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
