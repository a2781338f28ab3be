#include "core/ledger/sample.h"

namespace allot {

SampleRecord::SampleRecord(std::string_view id, Ledger& ledger, Posting& posting)
    : posting_(posting),
      result_(ledger.LatestEntry(Book::kResults, id)),
      collection_(ledger.LatestEntry(Book::kCollections, id)) {}

bool SampleRecord::HasCollection() const {
  return collection_ &&
         (collection_->kind == Entry::Kind::kAdded || collection_->kind == Entry::Kind::kTested);
}

Count SampleRecord::AddResult(const Result& row, const Settlement& settlement) {
  Entry& entry = Follow(result_, row, 0);
  if (!HasCollection()) return posting_.Add(entry, settlement);
  collection_ = posting_.Reverse(*collection_, Entry::Kind::kTested, 1);
  entry.batch = collection_->batch;
  entry.wave = collection_->wave;
  posting_.AddInPlace(entry);
  return 0;
}

Count SampleRecord::AddCollection(const Result& row, const Settlement& settlement) {
  if (!HasResult()) return posting_.Add(Follow(collection_, row, 0), settlement);
  NoteCollection(row, 0);
  return 0;
}

void SampleRecord::ReplaceResult(const Result& row, Serial origin, Entry::Kind kind,
                                 Settlement settlement) {
  Replace(result_, row, origin, kind, settlement);
}

void SampleRecord::ReplaceCollection(const Result& row, Serial origin, Entry::Kind kind,
                                     Settlement settlement) {
  if (!HasResult()) return Replace(collection_, row, origin, kind, settlement);
  RemoveCollection(kind);
  NoteCollection(row, origin);
}

void SampleRecord::RemoveResult(Entry::Kind kind) {
  result_ = posting_.Reverse(result_.value(), kind, 1);
  if (!HasCollection()) return;
  Entry& resumed = Follow(collection_, collection_->result, collection_->origin);
  resumed.batch = result_->batch;
  resumed.wave = result_->wave;
  posting_.AddInPlace(resumed);
}

void SampleRecord::RemoveCollection(Entry::Kind kind) {
  collection_ = posting_.Reverse(collection_.value(), kind, HasResult() ? 0 : 1);
}

const Entry* SampleRecord::Visible(const std::optional<Entry>& latest) {
  return latest && latest->kind != Entry::Kind::kUndone ? &*latest : nullptr;
}

Entry& SampleRecord::Follow(std::optional<Entry>& latest, const Result& row, Serial origin) {
  latest = Entry{.result = row,
                 .revision = latest ? latest->revision + 1 : 0,
                 .origin = origin,
                 .wave = latest ? latest->wave : 0};
  latest->result.count = 1;
  return *latest;
}

void SampleRecord::Replace(std::optional<Entry>& latest, const Result& row, Serial origin,
                           Entry::Kind kind, Settlement settlement) {
  latest = posting_.Reverse(latest.value(), kind, 1);
  settlement.previous = latest->batch;
  const bool moves = row.category != latest->result.category || row.site != latest->result.site ||
                     row.cluster != latest->result.cluster ||
                     (settlement.named != 0 && settlement.named != settlement.previous);
  Entry& entry = Follow(latest, row, origin);
  if (moves) {
    posting_.Add(entry, settlement);
  } else {
    entry.batch = settlement.previous;
    posting_.AddInPlace(entry);
  }
}

void SampleRecord::NoteCollection(const Result& row, Serial origin) {
  Entry& entry = Follow(collection_, row, origin);
  entry.result.count = 0;
  entry.batch = result_.value().batch;
  entry.wave = result_->wave;
  posting_.AddInPlace(entry);
}

Result FiledAs(Result result, const Result& collection) {
  result.category = collection.category;
  if (!collection.site.empty()) result.site = collection.site;
  if (collection.date && collection.outcome == kCollected) result.date = collection.date;
  if (!collection.cluster.empty()) result.cluster = collection.cluster;
  if (collection.weight != 0) result.weight = collection.weight;
  return result;
}

Access AccessTo(const SampleRecord& sample, const Author& author, Ledger& ledger) {
  if (author.kind == Author::Kind::kCoordinator) return Access::kOwn;
  const Entry& stored = *sample.result();
  const Author sender = ledger.AuthorOf(stored.origin);
  if (sender == author) return Access::kOwn;
  // The result of a collected sample is a lab's, whoever passed it on.
  const bool relayed = author.kind == Author::Kind::kSite && stored.result.site == author.name &&
                       sender.kind == Author::Kind::kCoordinator && !sample.HasCollection();
  return relayed ? Access::kRelayed : Access::kNone;
}

}  // namespace allot
