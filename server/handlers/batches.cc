// The RPCs on batches, and GetAllocation.
#include "server/store/batches.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <utility>

#include "allot/base/error.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "common/convert/territory.h"
#include "common/network/remedies.h"
#include "core/base/text.h"
#include "server/call/paging.h"
#include "server/handlers/batch_units.h"
#include "server/handlers/handlers.h"
#include "server/handlers/proposal.h"
#include "server/store/basis.h"
#include "server/store/frames.h"
#include "server/store/sites.h"
#include "server/store/waves.h"

namespace allot::handlers {
namespace {

[[noreturn]] void NoSuchBatch(const NumberedName& name) {
  Fail(Reason::kNotFound, {Remedy::Do("batch list", name.study)}, "study {} has no batch {}.",
       name.study, name.number);
}

// The batch as it now stands, with the names that its categories now have.
v1::Batch LoadInView(const Call& call, Sql& sql, const OpenedStudy& study, Serial number,
                     BatchLines lines) {
  auto found = store::LoadBatches(sql, study.key, number, number);
  if (found.empty()) NoSuchBatch({study.key.id, number});
  store::StoredBatch& batch = found.at(number);
  if (lines == BatchLines::kWithinReach) {
    Shorten(study.design(), batch);
  } else if (batch.compact) {
    const store::StudyKey then{study.key.row, study.key.id, batch.issued};
    std::optional<Design> earlier;
    if (store::DesignDigest(sql, then) != store::DesignDigest(sql, study.key)) {
      earlier = DesignFrom(store::LoadDesign(sql, then));
    }
    const Design& design = earlier ? *earlier : study.design();
    store::CheckFits(batch, design);
    Lengthen(design, store::LoadBasis(sql, study.key, design, number), batch);
  }
  const std::vector<Category>& categories = study.design().categories;
  for (int i = 0; i < batch.message.categories_size(); ++i) {
    store::CheckBatchIsSound(batch.categories[i] < categories.size());
    batch.message.mutable_categories(i)->set_category(categories[batch.categories[i]].name);
  }
  ShowUnits(call, sql, study, batch.message);
  return std::move(batch.message);
}

// The part of a reply that can change later: its totals, and the lines that have tests.
v1::Batch ProgressOf(v1::Batch& reply) {
  v1::Batch lines;
  lines.mutable_categories()->Swap(reply.mutable_categories());
  v1::Batch progress = reply;
  reply.mutable_categories()->Swap(lines.mutable_categories());
  progress.clear_groups();
  for (const v1::BatchCategory& line : reply.categories()) {
    if (line.tests() > 0) *progress.add_categories() = line;
  }
  return progress;
}

// The reply that `progress` was taken from. Release 0.1.0 kept whole replies, which also serve.
v1::Batch ReplyAgain(const Call& call, v1::Batch progress, BatchLines lines) {
  const NumberedName name = ParseBatchName(progress.name());
  v1::Batch now = call.Read([&](Sql& sql) {
    return LoadInView(call, sql, call.ReadStudy(sql, name.study), name.number, lines);
  });
  // Its study may have been deleted since, and another made under the same name.
  if (now.create_time() != progress.create_time()) NoSuchBatch(name);
  const auto has_tests = [](const v1::BatchCategory& line) { return line.tests() > 0; };
  auto then = progress.categories().begin();
  for (v1::BatchCategory& line : *now.mutable_categories()) {
    if (!has_tests(line)) continue;
    then = std::find_if(then, progress.categories().end(), has_tests);
    store::CheckBatchIsSound(then != progress.categories().end());
    const std::string category = line.category();
    line = *then++;
    line.set_category(category);
  }
  progress.mutable_categories()->Swap(now.mutable_categories());
  progress.mutable_groups()->Swap(now.mutable_groups());
  return progress;
}

// As Call::Write, for work that replies with a batch. A full reply can run to megabytes, so only
// its progress is kept under the request's id.
template <typename Request, typename Work>
v1::Batch WriteBatch(Call& call, const Request& request, Work work) {
  const BatchLines lines = LinesIn(request.view());
  std::optional<v1::Batch> reply;
  v1::Batch progress = call.Write(WriteId::Of(request), [&](Sql& sql) {
    reply = work(sql, lines);
    return ProgressOf(*reply);
  });
  return reply ? *std::move(reply) : ReplyAgain(call, std::move(progress), lines);
}

// Throws if no test fits.
Proposal ProposeFor(const Call& call, Sql& sql, const OpenedStudy& study,
                    const v1::CreateBatchRequest& request) {
  CheckOpen(study);
  const std::string site = call.ActingSite(request.site());
  Proposal proposal =
      Propose(sql, study, request, store::LoadTerritory(sql, study.key, study.design(), site));
  CheckHoldsTests(proposal, study.key.id);
  proposal.batch.message.set_site(site);
  return proposal;
}

// Stores the proposal, and returns it as an open batch.
v1::Batch Issue(const Call& call, Sql& sql, const OpenedStudy& study, Proposal proposal) {
  for (const WavePlan& wave : proposal.waves) store::InsertWave(sql, study.key, wave);
  Tallies after = proposal.tallies;
  IssueBatch(proposal.plan, after);
  store::SaveIntervals(sql, study.key, proposal.tallies, after);

  v1::Batch& batch = proposal.batch.message;
  const BatchDraws draws(sql, study, proposal.plan.split.tests);
  AddNotes(draws.notes(), batch);
  batch.set_creator(call.caller_name());
  *batch.mutable_create_time() = call.now();
  IndexedBatch stored = proposal.batch;
  // A cluster study's lines depend on its clusters, which no basis keeps, so it stores them all.
  if (study.design().cluster_size == 0) {
    Shorten(study.design(), stored);
  } else if (stored.categories.size() < proposal.tallies.size()) {
    Lengthen(study.design(), proposal.tallies, stored);
  }
  const Serial number = store::InsertBatch(sql, study.key, std::move(stored), proposal.tallies);
  draws.Save(number);

  batch.set_name(BatchName(study.key.id, number));
  batch.set_state(v1::Batch::STATE_OPEN);
  batch.set_pending(batch.size());
  for (v1::BatchCategory& line : *batch.mutable_categories()) line.set_pending(line.tests());
  ShowUnits(call, sql, study, batch);
  return std::move(batch);
}

std::shared_ptr<v1::Allocation> AllocationHeader(const store::StudyKey& study) {
  auto allocation = std::make_shared<v1::Allocation>();
  allocation->set_name(AllocationName(study.id));
  allocation->set_version(study.version);
  return allocation;
}

// Of one site, or of the whole study if `site` is empty. The second is the same for every caller.
std::shared_ptr<v1::Allocation> DescribeAllocation(const Call& call, Sql& sql,
                                                   const OpenedStudy& study,
                                                   const std::string& site, v1::BatchView view) {
  auto allocation = AllocationHeader(study.key);
  const bool with_units = !site.empty() && !store::StandingLists(sql, study.key).empty();
  for (v1::Batch& batch : store::OpenBatches(sql, study.key, study.design(), site)) {
    if (with_units) ShowUnits(call, sql, study, batch);
    *allocation->add_open_batches() = std::move(batch);
  }
  const Territory territory = store::LoadTerritory(sql, study.key, study.design(), site);
  *allocation->mutable_territory() = ToAreas(territory, study.design());
  if (study.closed()) return allocation;
  v1::CreateBatchRequest usual;
  usual.set_view(view);
  *allocation->mutable_next() = Propose(sql, study, usual, territory).batch.message;
  allocation->mutable_next()->set_site(site);
  return allocation;
}

}  // namespace

v1::Batch CreateBatch(Call& call, const v1::CreateBatchRequest& request) {
  const std::string id = ParseStudyName(request.parent());
  if (request.validate_only()) {
    return call.Read([&](Sql& sql) {
      return ProposeFor(call, sql, call.ReadStudy(sql, id), request).batch.message;
    });
  }
  return WriteBatch(call, request, [&](Sql& sql, BatchLines) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    v1::Batch batch = Issue(call, sql, study, ProposeFor(call, sql, study, request));
    call.Audit(sql, request.parent(), batch.name(),
               Counted(batch.size(), "test") +
                   (batch.site().empty() ? "" : " for site " + batch.site()) +
                   (batch.fill() ? ", filled" : ""));
    return batch;
  });
}

v1::Batch GetBatch(Call& call, const v1::GetBatchRequest& request) {
  const NumberedName name = ParseBatchName(request.name());
  const BatchLines lines = LinesIn(request.view());
  return call.Read([&](Sql& sql) {
    return LoadInView(call, sql, call.ReadStudy(sql, name.study), name.number, lines);
  });
}

v1::ListBatchesResponse ListBatches(Call& call, const v1::ListBatchesRequest& request) {
  const Page page(request, request.parent());
  std::vector<v1::Batch> batches = call.Read([&](Sql& sql) {
    return store::LoadBatchSummaries(sql, call.FindStudy(sql, ParseStudyName(request.parent())),
                                     page.after_number() + 1, page.after_number() + page.limit());
  });
  v1::ListBatchesResponse reply;
  reply.set_next_page_token(
      page.Cut(batches, [](const v1::Batch& batch) { return LastPart(batch.name()); }));
  for (v1::Batch& batch : batches) {
    batch.clear_groups();
    *reply.add_batches() = std::move(batch);
  }
  return reply;
}

v1::Batch CloseBatch(Call& call, const v1::CloseBatchRequest& request) {
  const NumberedName name = ParseBatchName(request.name());
  return WriteBatch(call, request, [&](Sql& sql, BatchLines lines) {
    const OpenedStudy study = call.ChangeStudy(sql, name.study);
    const std::optional<v1::Batch> batch = store::LoadBatchSummary(sql, study.key, name.number);
    if (!batch) NoSuchBatch(name);
    if (call.only_site() && batch->site() != *call.only_site()) {
      Fail(Reason::kPermissionDenied, "batch {} is not this site's. Ask the coordinator.",
           name.number);
    }
    store::CloseBatch(sql, study.key, name.number);
    call.Audit(sql, StudyName(name.study), batch->name(),
               Counted(batch->pending() - batch->collected(), "test") + " freed");
    return LoadInView(call, sql, study, name.number, lines);
  });
}

std::shared_ptr<const v1::Allocation> GetAllocation(Call& call,
                                                    const v1::GetAllocationRequest& request) {
  const std::string id = ParseAllocationName(request.name());
  LinesIn(request.view());
  if (!request.site().empty()) CheckName("site", request.site());
  return call.Read([&](Sql& sql) -> std::shared_ptr<const v1::Allocation> {
    const store::StudyKey key = call.FindStudy(sql, id);
    if (key.version == request.known_version()) {
      auto header = AllocationHeader(key);
      header->set_unchanged(true);
      return header;
    }
    const auto describe = [&] {
      return DescribeAllocation(call, sql, call.WithDesign(sql, key), request.site(),
                                request.view());
    };
    // Few callers share a site's allocation, and callers may name any site, so it is not kept.
    if (!request.site().empty()) return describe();
    // The study's own preview reaches every category, so both views are the same.
    return call.shared().allocations.Get(id, std::to_string(key.version), describe);
  });
}

}  // namespace allot::handlers
