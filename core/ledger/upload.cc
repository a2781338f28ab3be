// PostUpload, of upload.h, as far as it concerns samples. upload_counts.cc has the rest.
#include "core/ledger/upload.h"

#include "core/base/text.h"
#include "core/ledger/intake.h"
#include "core/ledger/sample.h"
#include "core/ledger/upload_counts.h"

namespace allot {
namespace {

// Decides what one row's result is to the ledger: new, known, an amendment, or a fault.
class ResultPoster {
 public:
  ResultPoster(const Result& row, Intake& intake)
      : row_(row),
        intake_(intake),
        receipt_(intake.receipt),
        amend_(intake.options.amend),
        sample_(row.id, intake.ledger, intake.posting) {}

  void Post() {
    const Entry* result = sample_.result();
    const Entry* collection = sample_.collection();
    if (result != nullptr && intake_.IsAnothersSite(result->result.site)) {
      intake_.RefuseAnothers(row_);
    }
    if (collection != nullptr && !collection->result.site.empty() &&
        intake_.IsAnothersSite(collection->result.site)) {
      intake_.RefuseAnothers(row_);
    }
    if (sample_.HasResult()) return PostAgain(*result);
    const bool retracted = result != nullptr || (collection != nullptr && !sample_.HasCollection());
    if (retracted && !amend_) return receipt_.skipped_retracted.Add(row_.id);
    if (!Place()) return;
    if (retracted) return Restore();
    if (collection == nullptr) {
      intake_.CheckZeros(row_);
      intake_.CheckRedcapTwin(row_);
    }
    intake_.Added(row_, sample_.AddResult(row_, intake_.settlement()));
  }

 private:
  // Files the row as the sample's collection says. Returns false if it is to be skipped.
  bool Place() {
    const Entry* collection = sample_.collection();
    const int status = collection != nullptr ? collection->result.outcome : 0;
    // Somebody who was absent may have been found since, and tested on the spot.
    const bool found = status == kAbsent && (row_.category != kUnplaced || sample_.HasResult());
    if (status == kCollected || (found && sample_.HasCollection())) {
      FileUnder(collection->result);
      if (!LacksCluster() || sample_.HasResult()) return true;
      Invalid("sample {} has no cluster. Give it one.", Quoted(row_.id));
    }
    if (!sample_.HasCollection()) {
      const Entry* result = sample_.result();
      if (row_.category == kUnplaced && result != nullptr) row_.category = result->result.category;
      if (row_.cluster.empty() && result != nullptr) row_.cluster = result->result.cluster;
      if (row_.category != kUnplaced && !LacksCluster()) return true;
    }
    if (!intake_.options.skip_unplaced) RefuseUncollected();
    receipt_.skipped_uncollected.Add(row_.id);
    return false;
  }

  bool LacksCluster() const { return intake_.design.cluster_size > 0 && row_.cluster.empty(); }

  void FileUnder(const Result& collection) {
    if (row_.category != kUnplaced && row_.category != collection.category) {
      Fail(Reason::kResultConflict,
           "sample {} is in {} here, but was collected in {}. If this row is right, the site must "
           "amend its collection first.",
           Quoted(row_.id), CategoryOf(row_), CategoryOf(collection));
    }
    const Result filed = FiledAs(row_, collection);
    const Result own = Completed(row_, filed);
    if (own.cluster != filed.cluster || own.weight != filed.weight) {
      Fail(Reason::kResultConflict,
           "sample {} has another {} here than when it was {}. If this row is right, the site must "
           "amend its collection first.",
           Quoted(row_.id), own.cluster != filed.cluster ? "cluster" : "weight",
           Describe(collection, intake_.design));
    }
    if (!row_.site.empty() && !collection.site.empty() && row_.site != collection.site) {
      receipt_.resited.Add(row_.id);
    }
    row_ = filed;
  }

  [[noreturn]] void RefuseUncollected() const {
    if (sample_.HasCollection()) {
      Fail(Reason::kResultConflict, {Remedy::Set("skip_unplaced")},
           "sample {} has a result here, but is on record as {}. Its site must amend that first. "
           "You can send the other results now.",
           Quoted(row_.id), CollectionStatusName(sample_.collection()->result.outcome));
    }
    intake_.CheckZeros(row_);
    Remedies remedies = {Remedy::Set("skip_unplaced")};
    if (row_.category != kUnplaced)
      remedies.insert(remedies.begin(), Remedy::Set("column", "cluster=HEADER"));
    Invalid(remedies,
            "sample {0} has no {1}, and nobody has collected it yet. Check its id. If that is "
            "right, give its {1}, or send the other results now and this one later.",
            Quoted(row_.id), row_.category == kUnplaced ? "category" : "cluster");
  }

  void Restore() {
    Settlement settlement = intake_.settlement();
    const Entry* collection = sample_.collection();
    if (collection != nullptr && !sample_.HasCollection() &&
        collection->result.outcome == kCollected) {
      settlement.named = sample_.result() != nullptr ? sample_.result()->batch : collection->batch;
      intake_.Added(row_, sample_.AddResult(row_, settlement));
      sample_.AddCollection(Result(collection->result), {});
    } else {
      intake_.Added(row_, sample_.AddResult(row_, settlement));
    }
    receipt_.restored.Add(row_.id);
  }

  // For a sample that has a result.
  void PostAgain(const Entry& stored) {
    const Access access = AccessTo(sample_, intake_.options.author, intake_.ledger);
    if (access == Access::kNone) return receipt_.skipped_foreign.Add(row_.id);
    if (!Place()) return;
    if (access == Access::kRelayed) return PostUncompared(stored);
    const bool agrees = Agree(row_, stored.result);
    const bool tells_more = !Identical(Completed(stored.result, row_), stored.result);
    if (amend_ && (!agrees || tells_more)) return Amend(stored);
    // Unlike a date, a weight that was dropped in silence would leave the estimates wrong.
    if (!agrees || (row_.weight != 0 && stored.result.weight == 0)) RefuseConflict(stored);
    ++receipt_.known;
  }

  void PostUncompared(const Entry& stored) {
    if (amend_) return Amend(stored);
    if (row_.category != stored.result.category) {
      Fail(Reason::kResultConflict, {Remedy::Set("amend")},
           "sample {} is in {} here, but was in {} in upload {}. To change it, send it as an "
           "amendment.",
           Quoted(row_.id), CategoryOf(row_), CategoryOf(stored.result), stored.origin);
    }
    ++receipt_.known;
    receipt_.uncompared.Add(row_.id);
  }

  void Amend(const Entry& stored) {
    const Result amended = Completed(row_, stored.result);
    sample_.ReplaceResult(amended, 0, Entry::Kind::kReplaced,
                          intake_.SettlementOfAmendment(amended, stored.result));
    ++receipt_.amended;
  }

  [[noreturn]] void RefuseConflict(const Entry& stored) const {
    if (Completed(row_, stored.result).site != Completed(stored.result, row_).site) {
      Fail(Reason::kResultConflict, {Remedy::Set("amend")},
           "sample {} came from site {} in upload {}. If this is another person, give each site "
           "its own ids. If the site was wrong, send it as an amendment.",
           Quoted(row_.id), Quoted(stored.result.site), stored.origin);
    }
    Fail(Reason::kResultConflict, {Remedy::Set("amend")},
         "sample {} is {} here, but was {} in upload {}. To change it, send it as an amendment.",
         Quoted(row_.id), Describe(row_, intake_.design), Describe(stored.result, intake_.design),
         stored.origin);
  }

  std::string CategoryOf(const Result& row) const {
    return Quoted(intake_.design.categories[row.category].name);
  }

  Result row_;
  Intake& intake_;
  Receipt& receipt_;
  const bool amend_;
  SampleRecord sample_;
};

}  // namespace

Receipt PostUpload(const Design& design, Results& results, const UploadOptions& options,
                   Ledger& ledger) {
  Intake intake(design, results, options, ledger);
  intake.ForEachSample([&](const Result& row) { ResultPoster(row, intake).Post(); });
  PostCounts(intake);
  return intake.Finish();
}

}  // namespace allot
