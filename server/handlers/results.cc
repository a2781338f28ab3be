// RetractResults, ListUploads and ListResults.
#include <iomanip>
#include <limits>
#include <sstream>

#include "common/convert/names.h"
#include "core/base/text.h"
#include "core/batch/rule.h"
#include "server/call/paging.h"
#include "server/handlers/analysis_weights.h"
#include "server/handlers/handlers.h"
#include "server/handlers/receipts.h"

namespace allot::handlers {
namespace {

// The upload that `name` names, if `author` can retract it.
store::StoredUpload Retractable(const Author& author, Sql& sql, const store::StudyKey& study,
                                const std::string& name) {
  const NumberedName parsed = ParseUploadName(name);
  std::vector<store::StoredUpload> found = store::ListUploads(sql, study, parsed.number - 1, 1);
  if (parsed.study != study.id || found.empty()) {
    Fail(Reason::kNotFound, {Remedy::Do("uploads", study.id)},
         "study {} has no upload {}. Check its number in the list of uploads.", study.id,
         parsed.number);
  }
  const auto visible = store::ListUploads(sql, study, parsed.number - 1, 1, author);
  if (visible.empty() || visible.front().number != parsed.number) {
    Fail(Reason::kPermissionDenied, "upload {} is not this {}'s. Ask the coordinator.",
         parsed.number, author.kind == Author::Kind::kLab ? "lab" : "site");
  }
  const v1::Upload& upload = found.front().message;
  if (!upload.retracted_by().empty()) {
    Fail(Reason::kAlreadyExists, "upload {} is retracted already, by upload {}.", parsed.number,
         LastPart(upload.retracted_by()));
  }
  if (upload.retraction()) {
    Invalid("upload {} is itself a retraction. To undo it, send its rows again as an amendment.",
            parsed.number);
  }
  return std::move(found.front());
}

Receipt Retract(const v1::RetractResultsRequest& request, const Author& author, Sql& sql,
                const store::StudyKey& study, Ledger& ledger) {
  if (request.upload().empty()) {
    return RetractSamples(std::vector(request.ids().begin(), request.ids().end()), author, ledger);
  }
  const store::StoredUpload upload = Retractable(author, sql, study, request.upload());
  return upload.message.collection() ? RetractCollections(upload.number, author, ledger)
                                     : RetractUpload(upload.number, author, ledger);
}

// Where a page of results starts. All pages show the ledger as the first one found it.
struct ResultsPlace {
  Serial as_of = 0;
  std::string sample;          // The last one passed.
  std::optional<Entry> count;  // The last one passed. Until there is one, samples are being listed.

  static ResultsPlace Parse(const std::string& text) {
    ResultsPlace place;
    std::istringstream in(text);
    char kind = 0;
    in >> place.as_of >> kind;
    if (kind == 's') {
      std::getline(in.ignore(), place.sample);
      return place;
    }
    Entry& last = place.count.emplace();
    std::string date;
    in >> last.result.category >> last.result.outcome >> last.batch >> last.wave >>
        last.result.weight >> date;
    if (date != "-") last.result.date = ParseIsoDate(date);
    in >> std::quoted(last.result.site) >> std::quoted(last.result.cluster);
    return place;
  }

  std::string After(const Entry& last) const {
    const Result& row = last.result;
    if (!row.id.empty()) return fmt::format("{} s {}", as_of, row.id);
    std::ostringstream names;
    names << std::quoted(row.site) << ' ' << std::quoted(row.cluster);
    return fmt::format("{} c {} {} {} {} {} {} {}", as_of, row.category, row.outcome, last.batch,
                       last.wave, row.weight, row.date ? IsoDate(*row.date) : "-", names.str());
  }
};

// store::StandingCounts, summed over the batches too, as release 0.1.0 lists the counts of its
// studies. A sum names a batch only if all of it settled that one.
std::vector<Entry> CountsOverBatches(Sql& sql, const store::StudyKey& study, Serial as_of,
                                     const std::optional<Entry>& start, Count limit) {
  std::optional<Entry> after = start;
  if (after) after->batch = std::numeric_limits<Serial>::max();
  std::vector<Entry> sums;
  while (true) {
    const std::vector<Entry> parts = store::StandingCounts(sql, study, as_of, after, limit + 1);
    for (const Entry& part : parts) {
      if (!sums.empty() && Identical(sums.back().result, part.result)) {
        sums.back().result.count += part.result.count;
        sums.back().batch = 0;
      } else if (std::ssize(sums) < limit) {
        sums.push_back(part);
      } else {
        return sums;
      }
    }
    if (std::ssize(parts) <= limit) return sums;
    after = parts.back();
  }
}

// The study as it stood at `version`, or as it stands if that is 0.
OpenedStudy StudyAt(const Call& call, Sql& sql, const std::string& id, store::Version version) {
  OpenedStudy study = call.ReadStudy(sql, id);
  if (version == 0) return study;
  const std::vector<store::Version> revisions = store::DesignVersions(sql, study.key);
  if (version < revisions.front() || version > study.key.version) {
    Invalid("study {} has no version {}. Give one from its status, or none.", id, version);
  }
  study.key.version = version;
  if (version >= revisions.back()) return study;
  return {study.key, std::make_shared<StoredDesign>(store::LoadDesign(sql, study.key))};
}

// Null unless it is a cluster study. Every page of a list asks, so the answer is kept.
std::shared_ptr<const ClusterWeights> WeightsAsOf(const Call& call, Sql& sql, const std::string& id,
                                                  Serial as_of) {
  const OpenedStudy study = call.ReadStudy(sql, id);
  if (study.design().cluster_size == 0) return nullptr;
  return call.shared().cluster_weights.Get(id, fmt::format("{}/{}", study.key.version, as_of), [&] {
    return std::make_shared<ClusterWeights>(sql, study.key, study.design(), as_of);
  });
}

}  // namespace

v1::Upload RetractResults(Call& call, const v1::RetractResultsRequest& request) {
  const std::string id = ParseStudyName(request.parent());
  if (request.ids().empty() == request.upload().empty()) {
    Invalid("name either samples or an upload to retract.");
  }
  for (const std::string& sample : request.ids()) CheckName("sample id", sample);

  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    store::SqlLedger ledger(sql, study.key);
    const Receipt receipt =
        Retract(request, store::AuthorOf(call.caller()), sql, study.key, ledger);
    v1::Upload upload;
    upload.set_retraction(true);
    upload.set_site(call.ActingSite(""));
    upload.set_retracts(request.upload());
    return SealUpload(call, sql, study, ledger, receipt, std::move(upload),
                      request.validate_only());
  });
}

v1::ListUploadsResponse ListUploads(Call& call, const v1::ListUploadsRequest& request) {
  const Page page(request, request.parent());
  std::vector<store::StoredUpload> uploads = call.Read([&](Sql& sql) {
    return store::ListUploads(sql, call.FindStudy(sql, ParseStudyName(request.parent())),
                              page.after_number(), page.limit(), store::AuthorOf(call.caller()));
  });
  v1::ListUploadsResponse reply;
  reply.set_next_page_token(
      page.Cut(uploads, [](const auto& upload) { return std::to_string(upload.number); }));
  for (store::StoredUpload& upload : uploads) *reply.add_uploads() = std::move(upload.message);
  return reply;
}

v1::ListResultsResponse ListResults(Call& call, const v1::ListResultsRequest& request) {
  if (!request.id().empty()) CheckName("sample id", request.id());
  const Page page(request,
                  fmt::format("{} {}", request.parent(), request.version()) + request.id());
  return call.Read([&](Sql& sql) {
    const OpenedStudy study =
        StudyAt(call, sql, ParseStudyName(request.parent()), request.version());
    const ResultsPlace place = page.after().empty()
                                   ? ResultsPlace{store::LastUpload(sql, study.key)}
                                   : ResultsPlace::Parse(page.after());
    std::vector<Entry> entries;
    if (!place.count) {
      entries = store::StandingSamples(sql, study.key, place.as_of,
                                       {place.sample, page.limit(), request.id()});
    }
    if (const Count room = page.limit() - std::ssize(entries); room > 0 && request.id().empty()) {
      const bool as_released = study.design().rule == kFirstRule;
      const auto counts = as_released ? CountsOverBatches : store::StandingCounts;
      std::ranges::move(counts(sql, study.key, place.as_of, place.count, room),
                        std::back_inserter(entries));
    }
    v1::ListResultsResponse reply;
    reply.set_next_page_token(
        page.Cut(entries, [&](const Entry& last) { return place.After(last); }));
    const auto weights = WeightsAsOf(call, sql, study.key.id, place.as_of);
    for (const Entry& entry : entries) {
      v1::Result& result = *reply.add_results();
      result = ToMessage(entry.result, study.design());
      if (entry.batch != 0) result.set_batch(BatchName(study.key.id, entry.batch));
      if (study.design().waves > 0) result.set_wave(entry.wave);
      if (const auto weight = weights ? weights->Of(entry) : std::nullopt) {
        result.set_analysis_weight(*weight);
      }
    }
    return reply;
  });
}

}  // namespace allot::handlers
