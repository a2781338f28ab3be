// CollectSamples and ListCollections.
#include <sstream>

#include "common/convert/names.h"
#include "core/base/text.h"
#include "server/call/paging.h"
#include "server/handlers/handlers.h"
#include "server/handlers/receipts.h"
#include "server/handlers/uploads.h"

namespace allot::handlers {
namespace {

// Where a page of collections starts. All pages show the ledger as the first one found it.
struct CollectionsPlace {
  Serial as_of = 0;
  Serial upload = 0;  // Of the last unnamed entry passed. Until there is one, ids are being listed.
  Count entry = 0;
  std::string sample;  // The last one passed.

  static CollectionsPlace Parse(const std::string& text) {
    CollectionsPlace place;
    std::istringstream in(text);
    (in >> place.as_of >> place.upload >> place.entry).ignore();
    std::getline(in, place.sample);
    return place;
  }

  std::string After(const Entry& last) const {
    if (!last.result.id.empty()) return fmt::format("{} 0 0 {}", as_of, last.result.id);
    return fmt::format("{} {} {} ", as_of, last.upload, last.revision);
  }
};

}  // namespace

v1::Upload CollectSamples(Call& call, const v1::CollectSamplesRequest& request) {
  const std::string source = SourceName(request.source());
  const OpenedStudy read =
      call.Read([&](Sql& sql) { return call.ReadStudy(sql, ParseStudyName(request.parent())); });
  RowGatherer gatherer(source);
  gatherer.Add(request.collections(), read.stored->index);
  Results collections = gatherer.Take();

  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = ChangeStudyAsRead(call, sql, read);
    const UploadOptions options{
        .source = source,
        .sender = SenderOf(call, sql, study.key, request.site(), request.batch()),
        .author = store::AuthorOf(call.caller()),
        .amend = request.amend(),
        .counts = request.new_counts() ? CountsMode::kNew : CountsMode::kUnlessRepeated,
        .trust_ids = request.trust_ids()};
    store::SqlLedger ledger(sql, study.key);
    const Receipt receipt = PostCollections(study.design(), collections, options, ledger);
    v1::Upload upload;
    upload.set_collection(true);
    upload.set_source(request.source());
    upload.set_site(options.sender.site);
    upload.set_batch(request.batch());
    return SealUpload(call, sql, study, ledger, receipt, std::move(upload),
                      request.validate_only());
  });
}

v1::ListCollectionsResponse ListCollections(Call& call, const v1::ListCollectionsRequest& request) {
  const store::CollectionFilter filter{call.only_site(),
                                       request.awaited() || call.caller().role() == v1::ROLE_LAB};
  if (!request.id().empty()) CheckName("sample id", request.id());
  const Page page(request, request.parent() + (filter.awaited ? " awaited" : "") + request.id());
  const bool with_unnamed = !filter.awaited && request.id().empty();
  return call.Read([&](Sql& sql) {
    const OpenedStudy study = call.ReadStudy(sql, ParseStudyName(request.parent()));
    const CollectionsPlace place = page.after().empty()
                                       ? CollectionsPlace{store::LastUpload(sql, study.key)}
                                       : CollectionsPlace::Parse(page.after());
    std::vector<Entry> entries;
    if (place.upload == 0) {
      entries = store::StandingCollections(sql, study.key, place.as_of, filter,
                                           {place.sample, page.limit(), request.id()});
    }
    if (const Count room = page.limit() - std::ssize(entries); room > 0 && with_unnamed) {
      std::ranges::move(store::StandingUnnamed(sql, study.key, place.as_of, filter.site,
                                               place.upload, place.entry, room),
                        std::back_inserter(entries));
    }
    v1::ListCollectionsResponse reply;
    reply.set_next_page_token(
        page.Cut(entries, [&](const Entry& last) { return place.After(last); }));
    for (const Entry& entry : entries) {
      v1::Collection& collection = *reply.add_collections();
      collection = ToCollection(entry.result, study.design());
      collection.set_awaited(entry.result.outcome == kCollected && entry.result.count > 0);
      if (entry.batch != 0) collection.set_batch(BatchName(study.key.id, entry.batch));
    }
    return reply;
  });
}

}  // namespace allot::handlers
