#include "core/ledger/posting.h"

#include <algorithm>
#include <utility>

namespace allot {

Count Posting::Add(Entry& entry, const Settlement& settlement) {
  const Serial home = HomeOf(entry.result, settlement);
  const int own_wave = entry.wave != 0 ? entry.wave : ledger_.WaveOf(home);
  Count left = entry.result.count;
  while (left > 0) {
    const auto [batch, room] = FirstToSettle(entry.result, settlement);
    if (batch == 0) break;
    const Count count = std::min(left, room);
    Append(entry, batch, count);
    left -= count;
  }
  if (left == 0) return 0;
  entry.wave = own_wave;
  Append(entry, 0, left);
  return left;
}

std::pair<Serial, Count> Posting::FirstToSettle(const Result& row, const Settlement& settlement) {
  if (!NamesUnit(row)) return FirstOwed(row, settlement);
  if (const DrawnUnit* unit = DrawnUnitOf(row)) return FirstOfOwnDraws(row, *unit, settlement);
  // Only a batch from before the frame has tests that are not some unit's.
  const std::pair<Serial, Count> owed = FirstOwed(row, settlement);
  return owed.first < ledger_.units()->FirstBatch(row.category) ? owed : std::pair<Serial, Count>();
}

bool Posting::NamesUnit(const Result& row) {
  DrawnUnits* const units = ledger_.units();
  return units != nullptr && !units->UnitOf(row).empty() && units->FirstBatch(row.category) != 0;
}

const DrawnUnit* Posting::DrawnUnitOf(const Result& row) {
  if (!NamesUnit(row)) return nullptr;
  const DrawnUnit* const unit = ledger_.units()->Find(ledger_.units()->UnitOf(row));
  return unit != nullptr && unit->category == row.category ? unit : nullptr;
}

// Only a cluster can be in several batches. It then settles the named one, the previous one, an
// open one, one of its own site and the oldest, in that order of preference.
std::pair<Serial, Count> Posting::FirstOfOwnDraws(const Result& row, const DrawnUnit& unit,
                                                  const Settlement& settlement) {
  std::pair<Serial, Count> first;
  std::array<bool, 4> best{};
  for (const auto& [batch, before] : unit.unsettled) {
    const BatchLine& line = LineOf(row.category, batch);
    const auto since = changes_.units.find({row.category, ledger_.units()->UnitOf(row), batch});
    const Count room = std::min(line.unsettled,
                                before - (since == changes_.units.end() ? 0 : since->second.count));
    const std::array merits = {batch == settlement.named, batch == settlement.previous, line.open,
                               line.site == row.site};
    if (room <= 0 || (first.first != 0 && merits <= best)) continue;
    first = {batch, room};
    best = merits;
  }
  return first;
}

Serial Posting::HomeOf(const Result& row, const Settlement& settlement) {
  const DrawnUnit* const unit = DrawnUnitOf(row);
  if (unit == nullptr || unit->unsettled.empty()) {
    return row.cluster.empty() ? settlement.named : BatchOfCluster(row, settlement);
  }
  return unit->unsettled.contains(settlement.named) ? settlement.named
                                                    : unit->unsettled.rbegin()->first;
}

std::pair<Serial, Count> Posting::FirstOwed(const Result& row, const Settlement& settlement) {
  const auto room_in = [&](Serial batch) {
    return std::pair(batch, batch == 0 ? 0 : LineOf(row.category, batch).unsettled);
  };
  const auto if_any = [&](Serial batch) { return room_in(room_in(batch).second > 0 ? batch : 0); };
  if (!row.cluster.empty()) return if_any(BatchOfCluster(row, settlement));
  if (const auto named = room_in(settlement.named); named.second > 0) return named;
  if (const Serial previous = OwnPrevious(row, settlement); previous != 0) return room_in(previous);
  if (!LinesOf(row.category).owed.empty()) {
    for (const auto* owed : OwedTo(row, settlement)) {
      if (!owed->empty()) return room_in(*owed->begin());
    }
  }
  return if_any(settlement.previous);
}

Serial Posting::BatchOfCluster(const Result& row, const Settlement& settlement) {
  if (settlement.named != 0 && LineOf(row.category, settlement.named).tests > 0) {
    return settlement.named;
  }
  const auto [known, first_use] = LinesOf(row.category).batch_of_cluster.try_emplace(row.cluster);
  Serial& batch = known->second;
  if (!first_use) return batch;
  Count held = 0;
  for (const ClusterPart& part : ledger_.PartsOf(row.cluster)) {
    if (part.category != row.category || part.batch < batch) continue;
    held = part.count + (part.batch == batch ? held : 0);
    batch = part.batch;
  }
  if (batch != 0) {
    const BatchLine& line = LineOf(row.category, batch);
    if (line.unsettled > 0 && (line.open || held < settlement.cluster_size)) return batch;
  }
  const Serial previous = OwnPrevious(row, settlement);
  const Serial other = previous != 0 ? previous : BatchForNewCluster(row, settlement);
  return other != 0 ? batch = other : batch;
}

Serial Posting::BatchForNewCluster(const Result& row, const Settlement& settlement) {
  Serial latest = 0;
  for (const auto* owed : OwedTo(row, settlement)) {
    for (const Serial batch : *owed) {
      const auto [seen, first_use] = LinesOf(row.category).clusters_in_batch.try_emplace(batch);
      if (first_use) seen->second = ledger_.ClustersIn(batch, row.category);
      if (seen->second * settlement.cluster_size >= LineOf(row.category, batch).tests) continue;
      ++seen->second;
      return batch;
    }
    if (latest == 0 && !owed->empty()) latest = *owed->rbegin();
  }
  return latest;
}

std::array<const std::set<Serial>*, 2> Posting::OwedTo(const Result& row,
                                                       const Settlement& settlement) {
  Lines& lines = LinesOf(row.category);
  const bool any_site = row.site.empty() && settlement.any_site;
  return {any_site ? &lines.owed : &lines.owed_by_site[row.site], &lines.owed_by_site[""]};
}

Serial Posting::OwnPrevious(const Result& row, const Settlement& settlement) {
  if (settlement.previous == 0) return 0;
  const BatchLine& line = LineOf(row.category, settlement.previous);
  const bool own = line.site == row.site || line.site.empty() || row.site.empty();
  return own && line.unsettled > 0 ? settlement.previous : 0;
}

void Posting::AddInPlace(Entry& entry) {
  if (entry.batch != 0) entry.wave = ledger_.WaveOf(entry.batch);
  Count left = entry.result.count;
  if (left == 0) return Append(entry, entry.batch, 0);
  Settle(entry, entry.batch, left);
  if (left > 0) Append(entry, 0, left);
}

Entry Posting::Reverse(Entry entry, Entry::Kind kind, Count count) {
  entry.kind = kind;
  entry.result.count = -count;
  if (!entry.result.id.empty()) ++entry.revision;
  Append(entry, entry.batch, -count);
  return entry;
}

void Posting::Lines::Reindex(const BatchLine& line) {
  if (line.open && line.unsettled > 0) {
    owed.insert(line.batch);
    owed_by_site[line.site].insert(line.batch);
  } else if (owed.erase(line.batch) > 0) {
    owed_by_site[line.site].erase(line.batch);
  }
}

Posting::Lines& Posting::LinesOf(int category) {
  const auto [place, first_use] = lines_.try_emplace(category);
  Lines& lines = place->second;
  if (first_use) {
    for (BatchLine& line : ledger_.OwedLines(category)) {
      lines.Reindex(line);
      lines.by_batch.emplace(line.batch, std::move(line));
    }
  }
  return lines;
}

BatchLine& Posting::LineOf(int category, Serial batch) {
  const auto [place, first_use] = LinesOf(category).by_batch.try_emplace(batch);
  if (first_use) place->second = ledger_.Line(batch, category).value_or(BatchLine{batch});
  return place->second;
}

void Posting::Settle(Entry& entry, Serial batch, Count& left) {
  if (batch == 0 || left == 0) return;
  const Count count = std::min(left, LineOf(entry.result.category, batch).unsettled);
  if (count == 0) return;
  Append(entry, batch, count);
  left -= count;
}

void Posting::Append(Entry& entry, Serial batch, Count count) {
  entry.batch = batch;
  if (batch != 0 || entry.wave == 0) entry.wave = ledger_.WaveOf(batch);
  const Count whole = std::exchange(entry.result.count, count);
  ledger_.Append(entry);
  if (batch == 0 || count == 0) {
    changes_.Add(entry, "");
  } else {
    BatchLine& line = LineOf(entry.result.category, batch);
    line.unsettled -= count;
    LinesOf(entry.result.category).Reindex(line);
    changes_.Add(entry, line.site);
  }
  if (const Result& row = entry.result; count != 0 && NamesUnit(row)) {
    UnitChange& change = changes_.units[{row.category, ledger_.units()->UnitOf(row), batch}];
    change = {change.count + count, DrawnUnitOf(row) != nullptr};
  }
  entry.result.count = whole;
}

}  // namespace allot
