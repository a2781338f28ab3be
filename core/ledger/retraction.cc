// The retractions of upload.h.
#include <algorithm>
#include <map>
#include <tuple>
#include <vector>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "core/ledger/clusters.h"
#include "core/ledger/sample.h"
#include "core/ledger/upload.h"

namespace allot {
namespace {

// What one upload did to one sample in one book. An amendment has both entries.
struct Step {
  const Entry* reversed = nullptr;
  const Entry* added = nullptr;
};

std::map<std::string_view, Step> StepsOf(const std::vector<Entry>& entries) {
  std::map<std::string_view, Step> steps;
  for (const Entry& entry : entries) {
    if (entry.result.id.empty()) continue;
    Step& step = steps[entry.result.id];
    (entry.kind == Entry::Kind::kAdded ? step.added : step.reversed) = &entry;
  }
  return steps;
}

// One retraction in progress.
class Retraction {
 public:
  Retraction(const Author& author, Ledger& ledger) : author_(author), ledger_(ledger) {}

  void RetractSample(const std::string& id) {
    SampleRecord sample(id, ledger_, posting_);
    const bool lab = author_.kind == Author::Kind::kLab;
    if (!ledger_.LatestEntry(Book::kResults, id) &&
        (lab || !ledger_.LatestEntry(Book::kCollections, id))) {
      Fail(Reason::kNotFound, "there is no {} {}. Check its id.", lab ? "result for" : "sample",
           Quoted(id));
    }
    if (sample.result() != nullptr) CheckSite(sample.result()->result);
    if (sample.result() == nullptr && sample.collection() != nullptr) {
      CheckSite(sample.collection()->result);
    }
    const bool tested = sample.HasResult();
    if (tested) CheckAccess(sample);
    const bool withdraws = sample.HasCollection() && !lab;
    if (withdraws) sample.RemoveCollection(Entry::Kind::kRetracted);
    if (tested) sample.RemoveResult(Entry::Kind::kRetracted);
    ++(tested ? receipt_.retracted : withdraws ? receipt_.withdrawn : receipt_.known);
  }

  void UndoResult(const Step& step) {
    const Result& sent = step.added->result;
    CheckSite(sent);
    SampleRecord sample(sent.id, ledger_, posting_);
    if (!sample.HasResult()) return;  // Retracted since, and it stays so.
    const Entry& latest = *sample.result();
    const bool comparable = CheckAccess(sample) == Access::kOwn;
    if (latest.origin != step.added->origin && !(comparable && Identical(latest.result, sent))) {
      Fail(Reason::kResultConflict, {Remedy::Set("upload", std::to_string(latest.origin))},
           "upload {} has amended sample {} since. Retract that first.", latest.origin,
           Quoted(sent.id));
    }
    if (step.reversed == nullptr) {
      sample.RemoveResult(Entry::Kind::kUndone);
      ++receipt_.retracted;
      return;
    }
    Result before = step.reversed->result;
    CheckSite(before);
    if (sample.HasCollection()) before = FiledAs(before, sample.collection()->result);
    PutBack(sample, before, *step.reversed, step.reversed->origin, Entry::Kind::kUndone);
    ++receipt_.amended;
  }

  // `refiled` is the entry that the upload reversed to file the sample's result anew, or null.
  void UndoCollection(const Step& step, const Entry* refiled) {
    const Result& sent = step.added->result;
    CheckSite(sent);
    SampleRecord sample(sent.id, ledger_, posting_);
    if (!sample.HasCollection()) return;
    const Entry& latest = *sample.collection();
    if (latest.origin != step.added->origin && !Identical(latest.result, sent)) {
      Fail(Reason::kResultConflict, {Remedy::Set("upload", std::to_string(latest.origin))},
           "upload {} has amended sample {} since. Retract that first.", latest.origin,
           Quoted(sent.id));
    }
    // A result that came later took its category from this collection.
    if (sample.HasResult() &&
        (latest.kind == Entry::Kind::kTested || step.added->result.count > 0)) {
      Fail(Reason::kResultConflict,
           "sample {} has had its result since, in upload {}. Retract that first, or amend the "
           "collection.",
           Quoted(sent.id), sample.result()->origin);
    }
    if (refiled != nullptr && sample.HasResult()) {
      Result before = refiled->result;
      before.outcome = sample.result()->result.outcome;
      if (refiled->kind == Entry::Kind::kReplaced) CheckAccess(sample);
      PutBack(sample, before, *refiled, sample.result()->origin, refiled->kind);
    }
    if (step.reversed == nullptr) {
      sample.RemoveCollection(Entry::Kind::kUndone);
      ++receipt_.withdrawn;
    } else {
      sample.ReplaceCollection(step.reversed->result, step.reversed->origin, Entry::Kind::kUndone,
                               {.named = step.reversed->batch});
      ++receipt_.amended;
    }
  }

  // From the last to the first, so that an amendment is out of its batch before the count that it
  // replaced goes back in.
  void UndoCounts(const std::vector<Entry>& entries) {
    Count removed = 0;
    Count restored = 0;
    for (auto entry = entries.rbegin(); entry != entries.rend(); ++entry) {
      if (!entry->result.id.empty()) continue;
      CheckSite(entry->result);
      if (entry->result.IsCollection()) {
        posting_.Reverse(*entry, Entry::Kind::kUndone, entry->result.count);
        receipt_.withdrawn += entry->result.count;
      } else if (entry->kind == Entry::Kind::kAdded) {
        RemoveCount(*entry);
        removed += entry->result.count;
      } else {
        Entry before{.result = entry->result, .batch = entry->batch, .wave = entry->wave};
        before.result.count = -before.result.count;
        posting_.AddInPlace(before);
        restored += before.result.count;
      }
    }
    // A result that gave way to the one before it was amended, not retracted.
    const Count swapped = std::min(removed, restored);
    receipt_.amended += swapped;
    receipt_.retracted += removed - swapped;
    receipt_.added.tested += restored - swapped;
  }

  Receipt Finish() {
    if (const auto spanning = SpanningClusters(posting_.changes(), ledger_); !spanning.empty()) {
      Fail(Reason::kResultConflict,
           "that would leave cluster {} in two categories, since a later upload has added to it. "
           "Retract that one first.",
           Quoted(spanning.begin()->first));
    }
    receipt_.changes = posting_.changes();
    return std::move(receipt_);
  }

 private:
  // The counts that stand from one site in one category: by date, outcome, cluster and weight,
  // then by batch and wave.
  using ByBatch = std::map<std::pair<Serial, int>, Entry>;
  using Likeness = std::tuple<std::optional<Date>, int, std::string, double>;
  using Standing = std::map<Likeness, ByBatch>;

  static Likeness LikenessOf(const Result& row) {
    return {row.date, row.outcome, row.cluster, row.weight};
  }

  static void PutBack(SampleRecord& sample, const Result& before, const Entry& reversed,
                      Serial origin, Entry::Kind kind) {
    const bool as_it_was = before.site == reversed.result.site;
    sample.ReplaceResult(before, origin, kind, {.named = as_it_was ? reversed.batch : 0});
  }

  void CheckSite(const Result& row) const {
    if (author_.kind != Author::Kind::kSite || row.site == author_.name) return;
    Fail(Reason::kPermissionDenied, "another site sent {}. Ask the coordinator to retract it.",
         row.id.empty() ? "these counts" : "sample " + Quoted(row.id));
  }

  Access CheckAccess(const SampleRecord& sample) {
    const Access access = AccessTo(sample, author_, ledger_);
    if (access != Access::kNone) return access;
    Fail(Reason::kPermissionDenied,
         "somebody else sent the result of sample {}. Ask the coordinator to retract it.",
         Quoted(sample.result()->result.id));
  }

  void RemoveCount(const Entry& entry) {
    const Result& row = entry.result;
    const auto [place, first_use] = standing_.try_emplace({row.site, row.category});
    if (first_use) {
      for (const Entry& held : ledger_.StandingCounts(row.site, row.category)) {
        place->second[LikenessOf(held.result)].emplace(std::pair(held.batch, held.wave), held);
      }
    }
    ByBatch& by_batch = place->second[LikenessOf(row)];
    for (Count left = row.count; left > 0;) {
      if (by_batch.empty()) {
        Fail(Reason::kResultConflict,
             "a later upload has amended these counts. Find it in the list of uploads, and retract "
             "it first.");
      }
      // Its own batch first. A count that was restored may have found that one settled by others.
      const auto held = by_batch.contains({entry.batch, entry.wave})
                            ? by_batch.find({entry.batch, entry.wave})
                            : by_batch.begin();
      const Count count = std::min(left, held->second.result.count);
      posting_.Reverse(held->second, Entry::Kind::kUndone, count);
      left -= count;
      held->second.result.count -= count;
      if (held->second.result.count == 0) by_batch.erase(held);
    }
  }

  const Author& author_;
  Ledger& ledger_;
  Posting posting_{ledger_};
  Receipt receipt_;
  std::map<std::pair<std::string, int>, Standing> standing_;
};

}  // namespace

Receipt RetractSamples(std::span<const std::string> samples, const Author& author, Ledger& ledger) {
  if (samples.empty()) Invalid("no sample is named. Give the ids to retract.");
  std::vector<std::string> in_order(samples.begin(), samples.end());
  std::ranges::sort(in_order);
  Retraction retraction(author, ledger);
  for (const std::string& id : in_order) retraction.RetractSample(id);
  return retraction.Finish();
}

Receipt RetractUpload(Serial upload, const Author& author, Ledger& ledger) {
  const std::vector<Entry> entries = ledger.EntriesOf(Book::kResults, upload);
  Retraction retraction(author, ledger);
  retraction.UndoCounts(entries);
  for (const auto& [id, step] : StepsOf(entries)) retraction.UndoResult(step);
  return retraction.Finish();
}

Receipt RetractCollections(Serial upload, const Author& author, Ledger& ledger) {
  const std::vector<Entry> entries = ledger.EntriesOf(Book::kCollections, upload);
  const std::vector<Entry> of_results = ledger.EntriesOf(Book::kResults, upload);
  std::map<std::string_view, Step> refiled = StepsOf(of_results);
  Retraction retraction(author, ledger);
  retraction.UndoCounts(entries);
  for (const auto& [id, step] : StepsOf(entries)) {
    retraction.UndoCollection(step, refiled[id].reversed);
  }
  return retraction.Finish();
}

}  // namespace allot
