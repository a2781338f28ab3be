#include "core/ledger/posting.h"

#include <algorithm>
#include <utility>

namespace allot {

Count Posting::Add(Entry& entry, const Settlement& settlement) {
  const int own_wave = entry.wave != 0 ? entry.wave : ledger_.WaveOf(settlement.named);
  Count left = entry.result.count;
  while (left > 0) {
    const Serial batch = FirstToSettle(entry.result, settlement).first;
    if (batch == 0) break;
    Settle(entry, batch, left);
  }
  if (left == 0) return 0;
  entry.wave = own_wave;
  Append(entry, 0, left);
  return left;
}

std::pair<Serial, Count> Posting::FirstToSettle(const Result& row, const Settlement& settlement) {
  const auto room_in = [&](Serial batch) {
    return std::pair(batch, batch == 0 ? 0 : LineOf(row.category, batch).unsettled);
  };
  if (const auto named = room_in(settlement.named); named.second > 0) return named;
  const auto previous = room_in(settlement.previous);
  if (previous.second > 0) {
    const std::string& site = LineOf(row.category, settlement.previous).site;
    if (site == row.site || site.empty() || row.site.empty()) return previous;
  }
  if (Lines& lines = LinesOf(row.category); !lines.owed.empty()) {
    const bool any_site = row.site.empty() && settlement.any_site;
    for (const auto* owed :
         {any_site ? &lines.owed : &lines.owed_by_site[row.site], &lines.owed_by_site[""]}) {
      if (!owed->empty()) return room_in(*owed->begin());
    }
  }
  return previous.second > 0 ? previous : room_in(0);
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
  entry.result.count = whole;
}

}  // namespace allot
