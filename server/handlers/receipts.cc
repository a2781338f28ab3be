#include "server/handlers/receipts.h"

#include <fmt/ranges.h>

#include <algorithm>

#include "common/convert/names.h"
#include "common/network/remedies.h"
#include "core/base/text.h"
#include "server/handlers/site_notes.h"
#include "server/store/batches.h"
#include "server/store/totals.h"

namespace allot {
namespace {

// Fewer tests than this beyond what was owed are never far beyond it.
constexpr Count kLeastSurprise = 20;

// `3 samples ("A1", "A2", "A3")`.
std::string SamplesIn(const Listing& listing, std::string_view noun = "sample") {
  constexpr std::size_t kMostNamed = 20;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min(listing.ids.size(), kMostNamed); ++i) {
    names.push_back(Quoted(listing.ids[i]));
  }
  const Count more = listing.count - std::ssize(names);
  return fmt::format("{} ({}{})", Counted(listing.count, noun), fmt::join(names, ", "),
                     more > 0 ? fmt::format(" and {} more", Grouped(more)) : "");
}

Notes NotesOnSamples(const Receipt& receipt) {
  Notes notes;
  const auto add = [&](const Listing& listing, fmt::format_string<std::string> text,
                       const Remedies& remedies = {}) {
    if (listing.count > 0) notes.Add(fmt::format(text, SamplesIn(listing)), remedies);
  };
  add(receipt.skipped_retracted,
      "Skipped {} that had been retracted. An amendment restores every retracted sample in it.",
      {Remedy::Set("amend")});
  add(receipt.skipped_uncollected,
      "Skipped {} that nobody has collected yet. Check for a mistyped id, and send the file again "
      "once the sites have.");
  add(receipt.skipped_foreign,
      "Skipped {} whose result somebody else has sent. That result stands, and yours was not "
      "compared with it. If they may differ, tell the coordinator.");
  add(receipt.restored, "Restored {} that had been retracted, and will count again.");
  add(receipt.uncompared,
      "The coordinator has sent the result of {} for you. That result stands, and yours was not "
      "compared with it. An amendment replaces it.");
  add(receipt.resited,
      "The file names another site than the one that collected {}. A sample stays with the site "
      "that collected it.");
  return notes;
}

// Writes the notes on an upload that has been applied.
class UploadAdvisor {
 public:
  UploadAdvisor(Sql& sql, const OpenedStudy& study, const Receipt& receipt, v1::Upload& upload)
      : sql_(sql), study_(study), receipt_(receipt), upload_(upload) {}

  void AddAll() {
    if (receipt_.repeats != 0) {
      notes_.Add(fmt::format("These counts came before, in upload {}, and were not counted again. "
                             "If they really are new, send them as new counts.",
                             receipt_.repeats),
                 {Remedy::Set("new_counts")});
    }
    notes_.Add(NotesOnSamples(receipt_));
    NoteUnits();
    if (upload_.unsettled() > 0) {
      const bool has_batches = store::LastBatch(sql_, study_.key) > 0;
      const std::string surprise = (has_batches ? FarBeyondBatches() : "") + BeyondBudget();
      if (!surprise.empty()) NoteSurprise(surprise);
      if (surprise.empty() && has_batches && receipt_.undrawn.count == 0) NoteUnsettled();
    }
    NotePlaces();
    AddNotes(notes_, upload_);
  }

 private:
  std::string_view what() const { return upload_.collection() ? "sample" : "result"; }

  // Each of these two gives a sentence and a space, or nothing if it is not so.
  std::string FarBeyondBatches() const {
    for (const auto& [site, categories] : receipt_.arrivals) {
      for (const auto& [category, arrived] : categories) {
        const Count owed = arrived.added - arrived.unsettled;
        if (arrived.unsettled < kLeastSurprise || arrived.unsettled < owed) continue;
        std::string whose = " of site " + Quoted(site);
        if (site.empty()) whose = upload_.lab().empty() ? " that name no site" : "";
        return fmt::format("This upload has {} in {}, where open batches{} were owed {}. ",
                           Counted(arrived.added, what()),
                           Quoted(study_.design().categories[category].name), whose,
                           owed == 0 ? "none" : "only " + Grouped(owed));
      }
    }
    return "";
  }

  std::string BeyondBudget() const {
    if (upload_.unsettled() < kLeastSurprise) return "";
    const Design& design = study_.design();
    const Count used = BudgetUsed(design, store::LoadTallies(sql_, study_.key, design));
    if (used <= design.budget) return "";
    return fmt::format(
        "This brings the study to {}, past its budget of {}, so no team can get a batch. ",
        Amount(HasCosts(design), used), Grouped(design.budget));
  }

  void NoteSurprise(const std::string& facts) {
    upload_.set_surprising(true);
    if (upload_.name().empty()) return notes_.Add(facts + "Check the numbers before you send it.");
    const std::string number = LastPart(upload_.name());
    notes_.Add(fmt::format("{}If that is a slip, undo it by retracting upload {}.", facts, number),
               {Remedy::Do("retract", fmt::format("{} --upload {}", study_.key.id, number))});
  }

  void NoteUnits() {
    const bool clusters = study_.design().cluster_size > 0;
    if (receipt_.undrawn.count > 0) {
      notes_.Add(fmt::format(
          "This upload has {} that {} never drawn from the frame. Such rows are stored and count, "
          "but take no drawn unit's place, and are not part of a random sample. If an id is "
          "mistyped, retract it and send it again.",
          SamplesIn(receipt_.undrawn, clusters ? "cluster" : "id"),
          receipt_.undrawn.count == 1 ? "was" : "were"));
    }
    if (receipt_.without_unit > 0) {
      notes_.Add(fmt::format(
          "This upload has {} with no {}, so it does not show which of the frame's units were "
          "visited. Unless their batch gets all its tests, those units will be issued again.",
          Counted(receipt_.without_unit, "person", "people"), clusters ? "cluster" : "id"));
    }
  }

  void NoteUnsettled() {
    std::string note =
        fmt::format("No open batch{} was waiting for {} of these. They count all the same.",
                    upload_.site().empty() ? "" : " of this site", Grouped(upload_.unsettled()));
    // A site's own upload has found its open batches, and a lab's has found everybody's.
    // The units of a frame find their own.
    if (!upload_.site().empty() || !upload_.lab().empty() || !receipt_.changes.units.empty())
      return notes_.Add(std::move(note));
    notes_.Add(note +
                   " To settle a batch with them, retract this upload, and send it again with its "
                   "site or its batch.",
               {Remedy::Set("site"), Remedy::Set("batch")});
  }

  void NotePlaces() {
    CountsBySite added;
    Count in_dropped = 0;
    for (const auto& [site, categories] : receipt_.arrivals) {
      for (const auto& [category, arrived] : categories) {
        if (!site.empty()) added[site][category] = arrived.added;
        if (study_.design().categories[category].dropped) in_dropped += arrived.added;
      }
    }
    notes_.Add(NotesOnTerritories(sql_, study_, added, what()));
    if (in_dropped == 0) return;
    notes_.Add(
        fmt::format("This upload has {} in categories that were dropped. Those are stored and "
                    "count against the budget, but enter no estimate.",
                    Counted(in_dropped, what())));
  }

  Sql& sql_;
  const OpenedStudy& study_;
  const Receipt& receipt_;
  v1::Upload& upload_;
  Notes notes_;
};

void SetFigures(const Receipt& receipt, v1::Upload& upload) {
  upload.set_added(receipt.added.Returned());
  upload.set_voids(receipt.added.voids);
  upload.set_collected(receipt.added.collected);
  upload.set_refused(receipt.added.refused);
  upload.set_absent(receipt.added.absent);
  upload.set_ineligible(receipt.added.ineligible);
  upload.set_known(receipt.known);
  upload.set_corrected(receipt.amended);
  upload.set_retracted(receipt.retracted);
  upload.set_withdrawn(receipt.withdrawn);
  upload.set_unsettled(receipt.Unsettled());
  upload.set_skipped(receipt.Skipped());
  upload.set_restored(receipt.restored.count);
}

std::string AuditDetail(const v1::Upload& upload) {
  std::string detail =
      upload.collection()
          ? fmt::format("{} collected, {} refused, {} absent, {} ineligible, {} known, {} amended",
                        upload.collected(), upload.refused(), upload.absent(), upload.ineligible(),
                        upload.known(), upload.corrected())
          : fmt::format("{} added, {} known, {} amended, {} retracted", upload.added(),
                        upload.known(), upload.corrected(), upload.retracted());
  if (upload.withdrawn() > 0) detail += fmt::format(", {} withdrawn", upload.withdrawn());
  if (upload.restored() > 0) detail += fmt::format(", {} restored", upload.restored());
  if (upload.skipped() > 0) detail += fmt::format(", {} skipped", upload.skipped());
  return detail;
}

}  // namespace

Sender SenderOf(const Call& call, Sql& sql, const store::StudyKey& study, const std::string& site,
                const std::string& batch) {
  Sender sender{call.ActingSite(site)};
  if (batch.empty()) return sender;
  const NumberedName name = ParseBatchName(batch);
  const auto found = store::LoadBatchSummary(sql, study, name.number);
  if (name.study != study.id || !found) {
    Fail(Reason::kNotFound, {Remedy::Do("batch list", study.id)},
         "study {} has no batch {}. Check its number in the list of batches.", study.id,
         name.study == study.id ? LastPart(batch) : batch);
  }
  const std::string site_of_batch = call.ActingSite(found->site());
  return {sender.site.empty() ? site_of_batch : sender.site, name.number};
}

v1::Upload SealUpload(Call& call, Sql& sql, const OpenedStudy& study, store::SqlLedger& ledger,
                      const Receipt& receipt, v1::Upload upload, bool validate_only) {
  if (!validate_only) upload.set_name(UploadName(study.key.id, ledger.upload()));
  if (call.caller().role() == v1::ROLE_LAB) upload.set_lab(call.caller().site());
  upload.set_creator(call.caller_name());
  *upload.mutable_create_time() = call.now();
  SetFigures(receipt, upload);

  store::ApplyChanges(sql, study.key, receipt.changes);
  UploadAdvisor(sql, study, receipt, upload).AddAll();
  ledger.Seal(upload, receipt.counts_key);
  call.Audit(sql, StudyName(study.key.id), upload.name(), AuditDetail(upload));
  for (const Listing* skipped :
       {&receipt.skipped_retracted, &receipt.skipped_uncollected, &receipt.skipped_foreign}) {
    upload.mutable_skipped_ids()->Add(skipped->ids.begin(), skipped->ids.end());
  }
  return upload;
}

}  // namespace allot
