// One sample's place in both books of the ledger, and the moves that it can make. Internal.
#pragma once

#include <optional>
#include <string_view>

#include "core/ledger/posting.h"

namespace allot {

// Whichever of a sample's collection and result comes first settles a batch. The result holds that
// place while it stands, and the collection holds it otherwise. Every move here keeps it so. None
// of them asks whether it is allowed: that is for the rules that call them.
class SampleRecord {
 public:
  // Reads the sample's latest entries. Keep at most one record of a sample at a time.
  SampleRecord(std::string_view id, Ledger& ledger, Posting& posting);

  // The latest entry of each book, or null if it has none, or if that one's upload was retracted
  // whole, which leaves things as if it had not been sent.
  const Entry* result() const { return Visible(result_); }
  const Entry* collection() const { return Visible(collection_); }

  bool HasResult() const { return result_ && result_->kind == Entry::Kind::kAdded; }
  // Whether a collection is on record, of any status, with a result or without.
  bool HasCollection() const;

  // In the functions below, `origin` is as in Entry.

  // Each is for a sample that has none. Returns 1 if it is a new test that no batch was owed.
  Count AddResult(const Result& row, const Settlement& settlement);
  Count AddCollection(const Result& row, const Settlement& settlement);

  // Each reverses the one that stands, as `kind`, and puts `row` in its place. The sample keeps its
  // batch unless its category, site or cluster changes, or `settlement` names another.
  void ReplaceResult(const Result& row, Serial origin, Entry::Kind kind, Settlement settlement);
  void ReplaceCollection(const Result& row, Serial origin, Entry::Kind kind, Settlement settlement);

  // The sample is then at the lab again, if it was collected.
  void RemoveResult(Entry::Kind kind);
  void RemoveCollection(Entry::Kind kind);

 private:
  static const Entry* Visible(const std::optional<Entry>& latest);
  // Makes `latest` the entry that follows it, not yet appended.
  static Entry& Follow(std::optional<Entry>& latest, const Result& row, Serial origin);
  void Replace(std::optional<Entry>& latest, const Result& row, Serial origin, Entry::Kind kind,
               Settlement settlement);
  // Appends a collection of a sample that has a result.
  void NoteCollection(const Result& row, Serial origin);

  Posting& posting_;
  std::optional<Entry> result_;
  std::optional<Entry> collection_;
};

// `result` as its sample's collection files it: in that category, and with that site, date,
// cluster and weight where the collection has them.
Result FiledAs(Result result, const Result& collection);

// What the author of an upload may do with a result that stands.
enum class Access {
  kOwn,      // Anything. A coordinator has this for every result.
  kRelayed,  // A coordinator sent it in this site's name. The site may replace it, but not read it.
  kNone,
};

// For a sample that has a result. Unless this is kOwn, no reply may depend on the outcome.
Access AccessTo(const SampleRecord& sample, const Author& author, Ledger& ledger);

}  // namespace allot
