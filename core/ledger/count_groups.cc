#include "core/ledger/count_groups.h"

#include <algorithm>

namespace allot::counting {

Groups GroupRows(std::span<const Result* const> rows) {
  Groups groups;
  for (const Result* row : rows) {
    Group& group = groups[{row->site, row->category, row->date}];
    if (group.first == nullptr) group.first = row;
    group.counts[row->outcome] += row->count;
  }
  return groups;
}

std::string CountsKey(std::span<const Result* const> counts) {
  std::string key;
  for (const auto& [place, group] : GroupRows(counts)) {
    const auto& [site, category, date] = place;
    for (const auto& [outcome, count] : group.counts) {
      if (count == 0) continue;
      key += fmt::format("{}\t{}\t{}\t{}\t{}\n", site, category, date ? IsoDate(*date) : "",
                         outcome, count);
    }
  }
  return key;
}

Count Total(const ByOutcome& counts) {
  Count total = 0;
  for (const auto& [outcome, count] : counts) total += count;
  return total;
}

void AddCounts(const Group& group, const ByOutcome& counts, Intake& intake) {
  Result result = *group.first;
  for (const auto& [outcome, count] : counts) {
    result.outcome = outcome;
    result.count = count;
    if (count > 0) intake.AddCount(result);
  }
}

ByOutcome Difference(const Group& group, std::span<const Entry> standing) {
  ByOutcome difference = group.counts;
  for (const Entry& entry : standing) {
    const int outcome = entry.result.outcome;
    if (outcome != kVoid || group.counts.contains(kVoid)) difference[outcome] -= entry.result.count;
  }
  std::erase_if(difference, [](const auto& item) { return item.second == 0; });
  return difference;
}

void Reconcile(const Group& group, std::span<const Entry> standing, Intake& intake) {
  ByOutcome difference = Difference(group, standing);
  Count untouched = Total(group.counts);
  for (const auto& [outcome, count] : difference) untouched -= std::max<Count>(count, 0);
  intake.receipt.known += untouched;

  for (auto entry = standing.rbegin(); entry != standing.rend(); ++entry) {
    Count& lacking = difference[entry->result.outcome];
    Count surplus = std::min(-lacking, entry->result.count);
    if (surplus <= 0) continue;
    lacking += surplus;
    intake.posting.Reverse(*entry, Entry::Kind::kReplaced, surplus);
    for (auto& [outcome, wanted] : difference) {
      const Count count = std::min(wanted, surplus);
      if (count <= 0) continue;
      Entry moved{.result = entry->result, .batch = entry->batch};
      moved.result.outcome = outcome;
      moved.result.count = count;
      intake.posting.AddInPlace(moved);
      intake.receipt.amended += count;
      wanted -= count;
      surplus -= count;
    }
    intake.receipt.retracted += surplus;
  }
  AddCounts(group, difference, intake);
}

}  // namespace allot::counting
