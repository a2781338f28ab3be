#include "server/service/uploads.h"

#include <utility>

#include "allot/base/limits.h"
#include "common/convert/names.h"
#include "core/base/text.h"
#include "server/store/batches.h"

namespace allot {
namespace {

using Request = v1::UploadResultsRequest;

Request OptionsOf(Request first) {
  if (!first.source().empty()) CheckName("file name", first.source());
  if (!Request::Counts_IsValid(first.counts())) Invalid("`counts` is unknown. Leave it out.");
  first.clear_results();
  first.clear_last();
  return first;
}

std::string SourceOf(const Request& options) {
  return options.source().empty() ? UploadOptions().source : options.source();
}

CountsMode ModeOf(Request::Counts counts) {
  if (counts == Request::COUNTS_NEW) return CountsMode::kNew;
  if (counts == Request::COUNTS_RUNNING_TOTALS) return CountsMode::kRunningTotals;
  return CountsMode::kUnlessRepeated;
}

Sender SenderOf(const Call& call, Sql& sql, const store::StudyKey& study, const Request& options) {
  Sender sender{call.ActingSite(options.site())};
  if (options.batch().empty()) return sender;
  const NumberedName name = ParseBatchName(options.batch());
  const auto batch = store::LoadBatchSummary(sql, study, name.number);
  if (name.study != study.id || !batch) {
    Fail(Reason::kNotFound, "study {} has no batch {}. See `allot batch list {}`.", study.id,
         name.study == study.id ? LastPart(options.batch()) : options.batch(), study.id);
  }
  const std::string site_of_batch = call.ActingSite(batch->site());
  return {sender.site.empty() ? site_of_batch : sender.site, name.number};
}

void AddNotes(Sql& sql, const OpenedStudy& study, const Receipt& receipt, v1::Upload& upload) {
  if (receipt.repeats != 0) {
    upload.add_notes(
        fmt::format("These counts came before, in upload {}, and were not counted again. If they "
                    "really are new, send them with --new-counts.",
                    receipt.repeats));
  }
  if (receipt.unsettled > 0 && store::LastBatch(sql, study.key) > 0) {
    upload.add_notes(fmt::format(
        "No open batch{} was waiting for {} of these. They count all the same. To settle a batch "
        "with them, retract this upload and send it again with --site or --batch.",
        upload.site().empty() ? "" : " of this site", Grouped(receipt.unsettled)));
  }
}

}  // namespace

void ResultGatherer::Add(const google::protobuf::RepeatedPtrField<v1::Result>& messages,
                         const DesignIndex& index) {
  for (const v1::Result& message : messages) {
    bytes_ += message.ByteSizeLong();
    if (++rows_ > kMaxUploadRows || bytes_ > kMaxUploadBytes) {
      Fail(Reason::kLimitExceeded,
           "the upload is past the limit of {} rows or {} MiB. Send it in parts.",
           Grouped(kMaxUploadRows), kMaxUploadBytes >> 20);
    }
    const auto line = message.line() != 0 ? message.line() : static_cast<std::uint32_t>(rows_);
    faults_.Try(line, [&] { results_.emplace_back(ResultFrom(message, index)).line = line; });
  }
}

Results ResultGatherer::Take() {
  faults_.ThrowIfAny();
  return std::move(results_);
}

// Categories keep their places and outcomes never change, so indexes taken from this design still
// hold when the upload is stored.
UploadHandler::UploadHandler(Call& call, const Request& first)
    : call_(call),
      options_(OptionsOf(first)),
      study_(
          call.Read([&](Sql& sql) { return call.ReadStudy(sql, ParseStudyName(first.parent())); })),
      gatherer_(SourceOf(options_)) {
  hasher_.Add(WriteId::DigestOf(options_));
}

void UploadHandler::Add(const Request& message) {
  gatherer_.Add(message.results(), study_.stored->index);
  // Row by row, so that a retry may split the same rows into other messages.
  for (const v1::Result& result : message.results()) hasher_.Add(result.SerializeAsString());
}

v1::Upload UploadHandler::Store() {
  Results results = gatherer_.Take();
  const WriteId id{options_.request_id(), hasher_.Finish(), options_.validate_only()};
  v1::Upload reply = call_.Write(id, [&](Sql& sql) {
    const OpenedStudy study = call_.ChangeStudy(sql, study_.key.id);
    const UploadOptions options{SourceOf(options_),
                                SenderOf(call_, sql, study.key, options_),
                                options_.amend(),
                                ModeOf(options_.counts()),
                                call_.only_site().has_value(),
                                options_.trust_ids()};
    store::SqlLedger ledger(sql, study.key);
    const Receipt receipt = PostUpload(study.design(), results, options, ledger);
    v1::Upload upload;
    upload.set_source(options_.source());
    upload.set_site(options.sender.site);
    upload.set_batch(options_.batch());
    AddNotes(sql, study, receipt, upload);
    return SealUpload(call_, sql, study.key, ledger, receipt, std::move(upload));
  });
  if (id.validate_only) reply.clear_name();
  return reply;
}

v1::Upload SealUpload(Call& call, Sql& sql, const store::StudyKey& study, store::SqlLedger& ledger,
                      const Receipt& receipt, v1::Upload upload) {
  upload.set_name(UploadName(study.id, ledger.upload()));
  upload.set_added(receipt.added);
  upload.set_known(receipt.known);
  upload.set_corrected(receipt.corrected);
  upload.set_retracted(receipt.retracted);
  upload.set_voids(receipt.voids);
  upload.set_unsettled(receipt.unsettled);
  upload.set_creator(call.caller_name());
  *upload.mutable_create_time() = call.now();

  ledger.Seal(upload, receipt.counts_key);
  store::ApplyChanges(sql, study, receipt.changes);
  call.Audit(sql, StudyName(study.id), upload.name(),
             fmt::format("{} added, {} known, {} corrected, {} retracted", receipt.added,
                         receipt.known, receipt.corrected, receipt.retracted));
  return upload;
}

}  // namespace allot
