// PostCollections, of upload.h.
#include <deque>
#include <set>

#include "core/base/text.h"
#include "core/ledger/count_groups.h"
#include "core/ledger/intake.h"
#include "core/ledger/sample.h"

namespace allot {
namespace {

// Decides what one row's collection is to the ledger: new, known, an amendment, or a fault.
class CollectionPoster {
 public:
  CollectionPoster(const Result& row, Intake& intake)
      : row_(row),
        intake_(intake),
        receipt_(intake.receipt),
        amend_(intake.options.amend),
        sample_(row.id, intake.ledger, intake.posting) {}

  // The upload that has sent this id before, or 0.
  Serial Origin() const {
    return sample_.collection() != nullptr ? sample_.collection()->origin : 0;
  }

  void Post() {
    const Entry* result = sample_.result();
    const Entry* collection = sample_.collection();
    for (const Entry* stored : {result, collection}) {
      if (stored == nullptr || stored->result.site.empty()) continue;
      if (intake_.IsAnothersSite(stored->result.site)) intake_.RefuseAnothers(row_);
    }
    if (sample_.HasResult() && row_.outcome != kCollected) return PostNonresponseOfTested();
    if (sample_.HasCollection()) return PostAgain(*collection);
    const bool retracted = !sample_.HasResult() && (result != nullptr || collection != nullptr);
    if (retracted && !amend_) return receipt_.skipped_retracted.Add(row_.id);
    Settlement settlement = intake_.settlement();
    if (retracted) {
      receipt_.restored.Add(row_.id);
      settlement.previous = (result != nullptr ? result : collection)->batch;
    } else if (result == nullptr) {
      intake_.CheckZeros(row_);
    }
    RefileResult(row_);
    intake_.Added(row_, sample_.AddCollection(row_, settlement));
  }

 private:
  void PostNonresponseOfTested() {
    if (row_.outcome == kAbsent) {
      ++receipt_.known;  // The person was found on another visit.
      return;
    }
    Fail(Reason::kResultConflict,
         "sample {} is {} here, but has a result. If that is wrong, it must be retracted first.",
         Quoted(row_.id), CollectionStatusName(row_.outcome));
  }

  void PostAgain(const Entry& stored) {
    const Result& before = stored.result;
    const bool same_category = row_.category == before.category;
    if (same_category && before.outcome == kAbsent && row_.outcome != kAbsent) {
      Replace(before, row_);
      return intake_.Added(row_, 0);
    }
    const bool earlier_visit = same_category && row_.outcome == kAbsent && !amend_;
    const bool agrees = earlier_visit || Agree(row_, before);
    const bool tells_more = !Identical(Completed(before, row_), before);
    if (amend_ && (!agrees || tells_more)) {
      if (intake_.IsAnothersSite(before.site)) intake_.RefuseAnothers(row_);
      Replace(before, Completed(row_, before));
      ++receipt_.amended;
    } else if (agrees && (earlier_visit || row_.weight == 0 || before.weight != 0)) {
      ++receipt_.known;
    } else {
      Fail(Reason::kResultConflict, {Remedy::Set("amend")},
           "sample {} is {} here, but was {} in upload {}. If this is another person, give them "
           "another id. To change it, send it as an amendment.",
           Quoted(row_.id), Describe(row_, intake_.design), Describe(before, intake_.design),
           stored.origin);
    }
  }

  void Replace(const Result& before, const Result& row) {
    const Settlement settlement = intake_.SettlementOfAmendment(row, before);
    RefileResult(row);
    sample_.ReplaceCollection(row, 0, Entry::Kind::kReplaced, settlement);
  }

  // Files the sample's result, if it has one, as `collection` says.
  void RefileResult(const Result& collection) {
    if (!sample_.HasResult()) return;
    const Entry stored = *sample_.result();
    const Result filed = FiledAs(stored.result, collection);
    const Serial named = intake_.options.sender.batch;
    if (Identical(filed, stored.result) && (named == 0 || named == stored.batch)) return;
    const bool other_category = filed.category != stored.result.category;
    const bool other_site = !stored.result.site.empty() && filed.site != stored.result.site;
    const bool other_cluster = filed.cluster != stored.result.cluster;
    const bool counts_otherwise =
        other_category || other_cluster || filed.weight != stored.result.weight;
    const char* const how = other_category     ? "in another category"
                            : other_cluster    ? "in another cluster"
                            : counts_otherwise ? "with another weight"
                                               : "from another site";
    // The change in the estimates would show what the result is.
    if (counts_otherwise &&
        AccessTo(sample_, intake_.options.author, intake_.ledger) == Access::kNone) {
      Fail(Reason::kResultConflict,
           "sample {} has a result {}, which you did not send. If this row is right, ask the "
           "coordinator to amend it.",
           Quoted(row_.id), how);
    }
    if ((counts_otherwise || other_site) && !amend_) {
      Fail(Reason::kResultConflict, {Remedy::Set("amend")},
           "sample {} has a result {} in upload {}. If this is another person, give them another "
           "id. To move that result, send this as an amendment.",
           Quoted(row_.id), how, stored.origin);
    }
    sample_.ReplaceResult(filed, stored.origin,
                          other_category ? Entry::Kind::kReplaced : Entry::Kind::kRefiled,
                          {.named = named});
  }

  const Result& row_;
  Intake& intake_;
  Receipt& receipt_;
  const bool amend_;
  SampleRecord sample_;
};

// Whether an upload of nothing but unnamed non-response has come before, from the same sender.
bool RepeatsUnnamed(Intake& intake) {
  const Sender& sender = intake.options.sender;
  for (const Ledger::Earlier& earlier : intake.ledger.UploadsWithCounts(intake.counts_key())) {
    if (earlier.sender.site != sender.site) continue;
    if (sender.batch != 0 && sender.batch != earlier.sender.batch) continue;
    intake.receipt.repeats = earlier.upload;
    return true;
  }
  return false;
}

// People who refuse often get no id. `lists` are the uploads whose ids this one repeats. It is then
// one of those lists that has grown, so only the rows beyond theirs are new. The new ones are filed
// under the first of the lists, where the next to grow from it will find them.
void PostUnnamed(const std::set<Serial>& lists, bool has_ids, Intake& intake) {
  counting::Groups groups = counting::GroupRows(intake.counts());
  const bool all_new = intake.options.counts == CountsMode::kNew;
  if (!has_ids && !all_new && RepeatsUnnamed(intake)) {
    for (const Result* row : intake.counts()) intake.receipt.known += row->count;
    return;
  }
  if (!has_ids) intake.receipt.counts_key = intake.counts_key();

  std::map<std::tuple<std::string, int, std::string, std::optional<Date>, int>, Count> listed;
  const auto listed_like = [&](const Result& row) -> Count& {
    return listed[{row.site, row.category, row.cluster, row.date, row.outcome}];
  };
  for (const Serial list : all_new ? std::set<Serial>() : lists) {
    for (const Entry& entry : intake.ledger.UnnamedNonresponse(list)) {
      listed_like(entry.result) += entry.result.count;
    }
  }
  for (const auto& [place, group] : groups) {
    Result row = *group.first;
    for (const auto& [kind, count] : group.counts) {
      std::tie(row.outcome, row.weight) = kind;
      const Count known = std::min(count, listed_like(row));
      listed_like(row) -= known;
      intake.receipt.known += known;
      row.count = count - known;
      if (row.count > 0) intake.AddCount(row, lists.empty() ? 0 : *lists.begin());
    }
  }
}

}  // namespace

Receipt PostCollections(const Design& design, Results& collections, const UploadOptions& options,
                        Ledger& ledger) {
  Intake intake(design, collections, options, ledger);
  std::set<Serial> lists;
  const auto post = [&](const Result& row) {
    CollectionPoster poster(row, intake);
    if (poster.Origin() != 0) lists.insert(poster.Origin());
    poster.Post();
  };
  // The samples come first, so that a team which replaced those who refused has filled its batch.
  std::deque<Result> nonresponse;
  intake.ForEachSample([&](const Result& row) {
    if (row.outcome == kCollected) return post(row);
    nonresponse.push_back(row);
  });
  for (const Result& row : nonresponse) intake.faults.Try(row.line, [&] { post(row); });
  if (!intake.counts().empty()) {
    PostUnnamed(lists, intake.counts().size() < collections.size(), intake);
  }
  return intake.Finish();
}

}  // namespace allot
