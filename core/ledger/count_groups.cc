#include "core/ledger/count_groups.h"

#include <algorithm>
#include <random>
#include <utility>
#include <vector>

namespace allot::counting {
namespace {

// `size` of the `counts`, in their proportions. Rounding favours no outcome, since it starts from a
// point that is as good as random, though the same arguments always give the same one.
ByOutcome SystematicSample(const ByOutcome& counts, Count size, std::vector<Count> seeds) {
  using Wide = __int128;
  for (const auto& [outcome, count] : counts) seeds.push_back(count);
  std::seed_seq seed(seeds.begin(), seeds.end());
  const Count total = Total(counts);
  Wide place = std::mt19937_64(seed)() % total;
  ByOutcome sample;
  for (const auto& [outcome, count] : counts) {
    const Wide before = std::exchange(place, place + Wide{count} * size);
    sample[outcome] = static_cast<Count>(place / total - before / total);
  }
  return sample;
}

}  // namespace

Groups GroupRows(std::span<const Result* const> rows) {
  Groups groups;
  for (const Result* row : rows) {
    Group& group = groups[{row->site, row->category, row->cluster, row->date}];
    if (group.first == nullptr) group.first = row;
    group.counts[KindOf(*row)] += row->count;
  }
  return groups;
}

std::string CountsKey(std::span<const Result* const> counts) {
  std::string key;
  for (const auto& [place, group] : GroupRows(counts)) {
    const auto& [site, category, cluster, date] = place;
    for (const auto& [kind, count] : group.counts) {
      if (count == 0) continue;
      key += fmt::format("{}\t{}\t{}\t{}\t{}\n", site, category, date ? IsoDate(*date) : "",
                         kind.first, count);
      if (!cluster.empty()) key += fmt::format("\t{}\t{}\n", cluster, kind.second);
    }
  }
  return key;
}

Count Total(const ByOutcome& counts) {
  Count total = 0;
  for (const auto& [outcome, count] : counts) total += count;
  return total;
}

// Counts that settle several batches give each the same mix of outcomes. Taken one outcome after
// another, the oldest batch would get all the positives, and show a trend that is not there.
void AddCounts(const Group& group, const ByOutcome& counts, Intake& intake) {
  Result result = *group.first;
  ByOutcome left = counts;
  std::erase_if(left, [](const auto& item) { return item.second <= 0; });
  for (Count total = Total(left); total > 0; total = Total(left)) {
    const auto [batch, room] = intake.posting.FirstToSettle(result, intake.settlement());
    const bool all = batch == 0 || room >= total;
    for (const auto& [kind, count] :
         all ? left : SystematicSample(left, room, {batch, result.category})) {
      std::tie(result.outcome, result.weight) = kind;
      result.count = count;
      if (count > 0) intake.AddCount(result);
      left[kind] -= result.count;
    }
  }
}

ByOutcome Difference(const Group& group, std::span<const Entry> standing) {
  ByOutcome difference = group.counts;
  const bool has_voids =
      std::ranges::any_of(group.counts, [](const auto& item) { return item.first.first == kVoid; });
  for (const Entry& entry : standing) {
    const Result& row = entry.result;
    if (row.outcome != kVoid || has_voids) difference[KindOf(row)] -= row.count;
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
    Count& lacking = difference[KindOf(entry->result)];
    Count surplus = std::min(-lacking, entry->result.count);
    if (surplus <= 0) continue;
    lacking += surplus;
    intake.posting.Reverse(*entry, Entry::Kind::kReplaced, surplus);
    for (auto& [kind, wanted] : difference) {
      const Count count = std::min(wanted, surplus);
      if (count <= 0) continue;
      Entry moved{.result = entry->result, .batch = entry->batch, .wave = entry->wave};
      std::tie(moved.result.outcome, moved.result.weight) = kind;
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
