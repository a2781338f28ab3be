#include "server/handlers/uploads.h"

#include <utility>

#include "allot/base/limits.h"
#include "common/convert/names.h"
#include "core/base/text.h"
#include "server/handlers/receipts.h"

namespace allot {
namespace {

using Request = v1::UploadResultsRequest;

Request OptionsOf(Request first) {
  if (!Request::Counts_IsValid(first.counts())) Invalid("`counts` is unknown. Leave it out.");
  first.clear_results();
  first.clear_last();
  return first;
}

CountsMode ModeOf(Request::Counts counts) {
  if (counts == Request::COUNTS_NEW) return CountsMode::kNew;
  if (counts == Request::COUNTS_RUNNING_TOTALS) return CountsMode::kRunningTotals;
  return CountsMode::kUnlessRepeated;
}

}  // namespace

template <typename Messages>
void RowGatherer::AddEach(const Messages& messages, const DesignIndex& index) {
  for (const auto& message : messages) {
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

void RowGatherer::Add(const google::protobuf::RepeatedPtrField<v1::Result>& messages,
                      const DesignIndex& index) {
  AddEach(messages, index);
}

void RowGatherer::Add(const google::protobuf::RepeatedPtrField<v1::Collection>& messages,
                      const DesignIndex& index) {
  AddEach(messages, index);
}

Results RowGatherer::Take() {
  faults_.ThrowIfAny();
  return std::move(results_);
}

UploadHandler::UploadHandler(Call& call, const Request& first)
    : call_(call),
      options_(OptionsOf(first)),
      study_(
          call.Read([&](Sql& sql) { return call.ReadStudy(sql, ParseStudyName(first.parent())); })),
      gatherer_(SourceName(options_.source())) {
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
  return call_.Write(id, [&](Sql& sql) {
    const OpenedStudy study = ChangeStudyAsRead(call_, sql, study_);
    const UploadOptions options{
        .source = SourceName(options_.source()),
        .sender = SenderOf(call_, sql, study.key, options_.site(), options_.batch()),
        .author = store::AuthorOf(call_.caller()),
        .amend = options_.amend(),
        .counts = ModeOf(options_.counts()),
        .trust_ids = options_.trust_ids(),
        .skip_unplaced = options_.skip_unplaced()};
    store::SqlLedger ledger(sql, study.key);
    const Receipt receipt = PostUpload(study.design(), results, options, ledger);
    v1::Upload upload;
    upload.set_source(options_.source());
    upload.set_site(options.sender.site);
    upload.set_batch(options_.batch());
    return SealUpload(call_, sql, study, ledger, receipt, std::move(upload), id.validate_only);
  });
}

std::string SourceName(const std::string& source) {
  if (source.empty()) return UploadOptions().source;
  CheckName("file name", source);
  return source;
}

// Categories keep their places and outcomes never change, so indexes taken from the design that was
// read still hold, unless the study is another of the same name.
OpenedStudy ChangeStudyAsRead(Call& call, Sql& sql, const OpenedStudy& read) {
  OpenedStudy study = call.ChangeStudy(sql, read.key.id);
  if (study.key.row == read.key.row) return study;
  Fail(Reason::kNotFound, "study {} was deleted and made anew during the upload. Send it again.",
       study.key.id);
}

}  // namespace allot
