#include "core/ledger/posting.h"

#include <algorithm>

namespace allot {

void Changes::Add(const Entry& entry) {
  const Result& result = entry.result;
  counts[{result.category, result.outcome}] += result.count;
  if (entry.batch != 0) returned[{result.category, entry.batch}] += result.count;
  if (entry.kind != Entry::Kind::kAdded) corrected.insert(result.category);
}

Count Posting::Add(const Result& result, Serial named, int revision) {
  Lines& lines = LinesOf(result.category, named);
  Entry rest{.result = result, .revision = revision};
  if (named != 0) Settle(rest, lines.at(named));
  for (const std::string_view site : {std::string_view{result.site}, std::string_view{}}) {
    for (auto& [batch, line] : lines) {
      if (rest.result.count == 0) return 0;
      if (line.open && line.site == site) Settle(rest, line);
    }
  }
  if (rest.result.count > 0) Append(rest);
  return rest.result.count;
}

void Posting::AddInPlace(const Result& result, Serial batch, int revision) {
  Entry rest{.result = result, .revision = revision};
  if (batch != 0) Settle(rest, LinesOf(result.category, batch).at(batch));
  if (rest.result.count > 0) Append(rest);
}

void Posting::Reverse(Entry entry, Entry::Kind kind, Count count) {
  if (entry.batch != 0) {
    LinesOf(entry.result.category, entry.batch).at(entry.batch).unreturned += count;
  }
  entry.kind = kind;
  entry.result.count = -count;
  if (!entry.result.id.empty()) ++entry.revision;
  Append(entry);
}

Posting::Lines& Posting::LinesOf(int category, Serial batch) {
  const auto [place, first_use] = lines_.try_emplace(category);
  Lines& lines = place->second;
  if (first_use) {
    for (const BatchLine& line : ledger_.PendingLines(category)) lines.emplace(line.batch, line);
  }
  if (batch != 0 && !lines.contains(batch)) {
    lines.emplace(batch, ledger_.Line(batch, category).value_or(BatchLine{batch}));
  }
  return lines;
}

void Posting::Settle(Entry& entry, BatchLine& line) {
  const Count count = std::min(entry.result.count, line.unreturned);
  if (count == 0) return;
  Entry settled = entry;
  settled.result.count = count;
  settled.batch = line.batch;
  Append(settled);
  line.unreturned -= count;
  entry.result.count -= count;
}

void Posting::Append(const Entry& entry) {
  ledger_.Append(entry);
  changes_.Add(entry);
}

}  // namespace allot
