// RetractSamples and RetractUpload, of upload.h.
#include <algorithm>
#include <vector>

#include "allot/base/error.h"
#include "core/base/text.h"
#include "core/ledger/upload.h"

namespace allot {
namespace {

void CheckOwn(const Result& result, const std::optional<std::string>& only_site) {
  if (!only_site || result.site == *only_site) return;
  Fail(Reason::kPermissionDenied, "another site sent {}. Ask the coordinator to retract it.",
       result.id.empty() ? "these counts" : "sample " + Quoted(result.id));
}

bool Same(const Result& one, const Result& other) {
  return one.category == other.category && one.outcome == other.outcome && one.date == other.date &&
         one.site == other.site;
}

// Each returns the change in the number of results that stand.

Count UndoSample(const Entry& entry, Ledger& ledger, Posting& posting) {
  const Entry latest = ledger.LatestEntry(entry.result.id).value();
  if (entry.kind == Entry::Kind::kReplaced) {
    if (latest.kind != Entry::Kind::kUndone) return 0;  // Retracted since, and it stays so.
    Result restored = entry.result;
    restored.count = 1;
    posting.AddInPlace(restored, entry.batch, latest.revision + 1);
    return 1;
  }
  if (latest.kind != Entry::Kind::kAdded) return 0;
  if (!Same(latest.result, entry.result)) {
    Fail(Reason::kResultConflict, "upload {} has corrected sample {} since. Retract that first.",
         latest.upload, Quoted(entry.result.id));
  }
  posting.Reverse(latest, Entry::Kind::kUndone, 1);
  return -1;
}

Count UndoCount(const Entry& entry, Ledger& ledger, Posting& posting) {
  if (entry.kind == Entry::Kind::kReplaced) {
    Result restored = entry.result;
    restored.count = -restored.count;
    posting.AddInPlace(restored, entry.batch, 0);
    return restored.count;
  }
  std::vector<Entry> standing = ledger.StandingCounts(entry.result.site, entry.result.category);
  // Its own batch first; a restored count may have found that batch settled by others.
  std::stable_partition(standing.begin(), standing.end(),
                        [&](const Entry& at) { return at.batch == entry.batch; });
  Count left = entry.result.count;
  for (const Entry& held : standing) {
    if (left == 0 || !Same(held.result, entry.result)) continue;
    const Count count = std::min(left, held.result.count);
    posting.Reverse(held, Entry::Kind::kUndone, count);
    left -= count;
  }
  if (left > 0) {
    Fail(Reason::kResultConflict,
         "a later upload has corrected these counts. Find it with `allot uploads`, and retract it "
         "first.");
  }
  return -entry.result.count;
}

}  // namespace

Receipt RetractSamples(std::span<const std::string> samples,
                       const std::optional<std::string>& only_site, Ledger& ledger) {
  if (samples.empty()) Invalid("no sample is named. Give the ids to retract.");
  Posting posting(ledger);
  Receipt receipt;
  for (const std::string& id : samples) {
    const std::optional<Entry> latest = ledger.LatestEntry(id);
    if (!latest) Fail(Reason::kNotFound, "there is no sample {}. Check its id.", Quoted(id));
    CheckOwn(latest->result, only_site);
    if (latest->kind == Entry::Kind::kAdded) {
      posting.Reverse(*latest, Entry::Kind::kRetracted, 1);
      ++receipt.retracted;
    } else {
      ++receipt.known;
    }
  }
  receipt.changes = posting.changes();
  return receipt;
}

Receipt RetractUpload(Serial upload, const std::optional<std::string>& only_site, Ledger& ledger) {
  Posting posting(ledger);
  Receipt receipt;
  const std::vector<Entry> entries = ledger.EntriesOf(upload);
  for (auto entry = entries.rbegin(); entry != entries.rend(); ++entry) {
    CheckOwn(entry->result, only_site);
    const Count change = entry->result.id.empty() ? UndoCount(*entry, ledger, posting)
                                                  : UndoSample(*entry, ledger, posting);
    (change < 0 ? receipt.retracted : receipt.corrected) += std::abs(change);
  }
  // A result that gave way to the one before it was corrected, not retracted.
  const Count swapped = std::min(receipt.retracted, receipt.corrected);
  receipt.retracted -= swapped;
  receipt.added = receipt.corrected - swapped;
  receipt.corrected = swapped;
  receipt.changes = posting.changes();
  return receipt;
}

}  // namespace allot
