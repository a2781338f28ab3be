#include <charconv>

#include "common/convert/names.h"
#include "core/base/text.h"
#include "server/service/handlers.h"
#include "server/service/paging.h"
#include "server/service/uploads.h"

namespace allot::handlers {
namespace {

// The upload that `name` names, if it can be retracted.
store::StoredUpload Retractable(const Call& call, Sql& sql, const store::StudyKey& study,
                                const std::string& name) {
  const NumberedName parsed = ParseUploadName(name);
  std::vector<store::StoredUpload> found = store::ListUploads(sql, study, parsed.number - 1, 1);
  if (parsed.study != study.id || found.empty()) {
    Fail(Reason::kNotFound, "study {} has no upload {}. See `allot uploads {}`.", study.id,
         parsed.number, study.id);
  }
  const v1::Upload& upload = found.front().message;
  if (call.only_site() && upload.site() != *call.only_site()) {
    Fail(Reason::kPermissionDenied, "upload {} is not this site's. Ask the coordinator.",
         parsed.number);
  }
  if (!upload.retracted_by().empty()) {
    Fail(Reason::kAlreadyExists, "upload {} is retracted already, by upload {}.", parsed.number,
         LastPart(upload.retracted_by()));
  }
  if (upload.retraction()) {
    Invalid("upload {} is itself a retraction. To undo it, send the results again with --amend.",
            parsed.number);
  }
  return std::move(found.front());
}

// Where a page of results starts. All pages show the ledger as the first one found it.
struct Place {
  Serial as_of = 0;
  Count counts = 0;    // Rows of counts passed; until there are any, samples are being listed.
  std::string sample;  // The last one passed.

  static Place Parse(const std::string& text) {
    Place place;
    const char* const end = text.data() + text.size();
    const char* at = std::from_chars(text.data(), end, place.as_of).ptr;
    if (at != end) at = std::from_chars(at + 1, end, place.counts).ptr;
    if (at != end) place.sample.assign(at + 1, end);
    return place;
  }

  std::string ToString() const { return fmt::format("{} {} {}", as_of, counts, sample); }
};

}  // namespace

v1::Upload RetractResults(Call& call, const v1::RetractResultsRequest& request) {
  const std::string id = ParseStudyName(request.parent());
  if (request.ids().empty() == request.upload().empty()) {
    Invalid("name either samples or an upload to retract.");
  }
  const std::vector<std::string> samples(request.ids().begin(), request.ids().end());
  for (const std::string& sample : samples) CheckName("sample id", sample);

  v1::Upload reply = call.Write(WriteId::Of(request), [&](Sql& sql) {
    const store::StudyKey study = call.ChangeStudy(sql, id).key;
    store::SqlLedger ledger(sql, study);
    v1::Upload upload;
    upload.set_retraction(true);
    upload.set_site(call.ActingSite(""));
    upload.set_retracts(request.upload());
    const Receipt receipt =
        samples.empty() ? RetractUpload(Retractable(call, sql, study, request.upload()).number,
                                        call.only_site(), ledger)
                        : RetractSamples(samples, call.only_site(), ledger);
    return SealUpload(call, sql, study, ledger, receipt, std::move(upload));
  });
  if (request.validate_only()) reply.clear_name();
  return reply;
}

v1::ListUploadsResponse ListUploads(Call& call, const v1::ListUploadsRequest& request) {
  const Page page(request, request.parent());
  std::vector<store::StoredUpload> uploads = call.Read([&](Sql& sql) {
    return store::ListUploads(sql, call.FindStudy(sql, ParseStudyName(request.parent())),
                              page.after_number(), page.limit(), call.only_site());
  });
  v1::ListUploadsResponse reply;
  reply.set_next_page_token(
      page.Cut(uploads, [](const auto& upload) { return std::to_string(upload.number); }));
  for (store::StoredUpload& upload : uploads) *reply.add_uploads() = std::move(upload.message);
  return reply;
}

v1::ListResultsResponse ListResults(Call& call, const v1::ListResultsRequest& request) {
  const Page page(request, request.parent());
  return call.Read([&](Sql& sql) {
    const OpenedStudy study = call.ReadStudy(sql, ParseStudyName(request.parent()));
    Place place = page.after().empty() ? Place{store::LastUpload(sql, study.key)}
                                       : Place::Parse(page.after());
    std::vector<Result> results;
    if (place.counts == 0) {
      results = store::StandingSamples(sql, study.key, place.as_of, place.sample, page.limit());
    }
    const Count samples = std::ssize(results);
    for (Result& count :
         store::StandingCounts(sql, study.key, place.as_of, place.counts, page.limit() - samples)) {
      results.push_back(std::move(count));
    }
    v1::ListResultsResponse reply;
    reply.set_next_page_token(page.Cut(results, [&](const Result& last) {
      const Count counts = std::max<Count>(std::ssize(results) - samples, 0);
      return Place{place.as_of, place.counts + counts, last.id}.ToString();
    }));
    for (const Result& result : results) *reply.add_results() = ToMessage(result, study.design());
    return reply;
  });
}

}  // namespace allot::handlers
