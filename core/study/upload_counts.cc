#include "allot/study/upload_counts.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "allot/base/text.h"

namespace allot {
namespace {

using ByOutcome = std::map<int, Count>;

// The rows of one site, category and date.
struct Group {
  const Result* first = nullptr;
  ByOutcome counts;
};

using Groups = std::map<std::tuple<std::string_view, int, std::optional<Date>>, Group>;

Groups GroupRows(std::span<const Result* const> rows) {
  Groups groups;
  for (const Result* row : rows) {
    Group& group = groups[{row->site, row->category, row->date}];
    if (group.first == nullptr) group.first = row;
    group.counts[row->outcome] += row->count;
  }
  return groups;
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
    if (count > 0) intake.Add(result);
  }
}

// By how much `group` exceeds `standing`. A group that does not mention voids leaves them be.
ByOutcome Difference(const Group& group, std::span<const Entry> standing) {
  ByOutcome difference = group.counts;
  for (const Entry& entry : standing) {
    const int outcome = entry.result.outcome;
    if (outcome != kVoid || group.counts.contains(kVoid)) difference[outcome] -= entry.result.count;
  }
  std::erase_if(difference, [](const auto& item) { return item.second == 0; });
  return difference;
}

// Brings what is standing to the group's counts. A test that only moves from one outcome to
// another is a correction, and keeps its batch.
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
    Result moved = entry->result;
    for (auto& [outcome, wanted] : difference) {
      moved.outcome = outcome;
      moved.count = std::min(wanted, surplus);
      if (moved.count <= 0) continue;
      intake.posting.AddInPlace(moved, entry->batch, 0);
      intake.receipt.corrected += moved.count;
      wanted -= moved.count;
      surplus -= moved.count;
    }
    intake.receipt.retracted += surplus;
  }
  AddCounts(group, difference, intake);
}

void PostRunningTotal(const Group& group, Intake& intake) {
  const Result& row = *group.first;
  const std::vector<Entry> standing = intake.ledger.StandingCounts(row.site, row.category);
  for (const auto& [outcome, change] : Difference(group, standing)) {
    if (change > 0 || intake.options.amend) continue;
    return intake.faults.Add(
        row.line,
        fmt::format("the running total of {} in {} is {} below what was sent before. If it is "
                    "right, send it with --amend.",
                    Quoted(outcome == kVoid ? kVoidName : intake.design.outcomes[outcome]),
                    Quoted(intake.design.categories[row.category].name), Grouped(-change)),
        Reason::kResultConflict);
  }
  Reconcile(group, standing, intake);
}

void PostDatedCounts(const Group& group, Intake& intake) {
  const Result& row = *group.first;
  std::vector<Entry> standing = intake.ledger.StandingCounts(row.site, row.category);
  std::erase_if(standing, [&](const Entry& entry) { return entry.result.date != row.date; });
  if (standing.empty() || intake.options.amend || Difference(group, standing).empty()) {
    return Reconcile(group, standing, intake);
  }
  intake.faults.Add(
      row.line,
      fmt::format("other counts for {} on {} came before. Send these with --amend to replace "
                  "them, or with --new-counts to add to them.",
                  Quoted(intake.design.categories[row.category].name), IsoDate(*row.date)),
      Reason::kResultConflict);
}

// Only a site or a batch that both uploads name can tell them apart: people leave flags out, and
// then send the file again with them.
bool MayBeTheSame(const Sender& one, const Sender& other) {
  return (one.site.empty() || other.site.empty() || one.site == other.site) &&
         (one.batch == 0 || other.batch == 0 || one.batch == other.batch);
}

Serial RepeatedUpload(const std::string& key, Intake& intake) {
  if (intake.options.counts != CountsMode::kUnlessRepeated) return 0;
  for (const Ledger::Earlier& earlier : intake.ledger.UploadsWithCounts(key)) {
    if (MayBeTheSame(earlier.sender, intake.options.sender)) return earlier.upload;
  }
  return 0;
}

}  // namespace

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

void PostCounts(std::span<const Result* const> counts, const std::string& key, Intake& intake) {
  if (counts.empty()) return;
  const Groups groups = GroupRows(counts);
  const CountsMode mode = intake.options.counts;
  // Dated counts may have been amended since, so an amending upload compares them afresh.
  const bool all_dated =
      std::ranges::all_of(counts, [](const Result* row) { return row->date.has_value(); });
  if (!intake.options.amend || !all_dated) intake.receipt.repeats = RepeatedUpload(key, intake);
  if (intake.receipt.repeats == 0) intake.receipt.counts_key = key;

  for (auto item = groups.begin(); item != groups.end(); ++item) {
    const Group& group = item->second;
    const Result& row = *group.first;
    if (intake.receipt.repeats != 0) {
      intake.receipt.known += Total(group.counts);
    } else if (mode == CountsMode::kRunningTotals) {
      // Of a series of running totals, the latest holds the others.
      const auto next = std::next(item);
      const bool superseded = next != groups.end() && next->second.first->site == row.site &&
                              next->second.first->category == row.category;
      if (!superseded) PostRunningTotal(group, intake);
    } else if (mode == CountsMode::kUnlessRepeated && row.date) {
      PostDatedCounts(group, intake);
    } else if (intake.options.amend && mode != CountsMode::kNew) {
      return intake.faults.Add(0,
                               "counts with no date do not say which earlier ones they amend. "
                               "Retract the wrong upload, or send running totals with --totals.");
    } else {
      AddCounts(group, group.counts, intake);
    }
  }
}

}  // namespace allot
