#include "server/store/batches.h"

#include <utility>

#include "allot/base/error.h"
#include "common/convert/batch.h"
#include "common/convert/names.h"
#include "core/base/text.h"
#include "core/estimation/forecast.h"
#include "server/service/handlers.h"
#include "server/service/paging.h"

namespace allot::handlers {
namespace {

BatchRequest RequestFrom(const v1::CreateBatchRequest& message, const StoredDesign& stored) {
  BatchRequest request;
  if (message.has_size()) request.size = message.size();
  if (message.reach().empty()) return request;
  request.reach.resize(stored.design.categories.size());
  std::vector<bool> named(request.reach.size());
  for (const auto& reach : message.reach()) {
    const int k = stored.index.Category(reach.category());
    if (named[k]) Invalid("the category {} is named twice. Keep one.", Quoted(reach.category()));
    named[k] = true;
    request.reach[k] = reach.has_capacity() ? reach.capacity() : kMaxTests;
    CheckTests("capacity", request.reach[k], 0);
  }
  return request;
}

struct Proposal {
  Tallies tallies;
  BatchPlan plan;
  v1::Batch batch;
};

Proposal Propose(Sql& sql, const OpenedStudy& study, const BatchRequest& request) {
  const Design& design = study.design();
  Tallies tallies = store::LoadTallies(sql, study.key, design);
  BatchPlan plan = RuleNamed(design.rule).Plan(design, tallies, request);
  v1::Batch batch =
      DescribeBatch(design, tallies, request, plan, ExpectedVariances(design, tallies));
  return {std::move(tallies), std::move(plan), std::move(batch)};
}

// For a batch in which no test fits.
std::string_view Remedy(const Proposal& proposal) {
  if (proposal.plan.shortfall == Shortfall::kLimits) {
    return "Name other categories, or raise their limits with `allot study update`.";
  }
  if (proposal.plan.asked <= proposal.batch.budget_left()) return "Ask for a larger batch.";
  return "Close unused batches with `allot batch close`, or raise the budget.";
}

// Throws if no test fits.
Proposal ProposeFor(const Call& call, Sql& sql, const OpenedStudy& study,
                    const v1::CreateBatchRequest& request) {
  CheckOpen(study);
  const std::string site = call.ActingSite(request.site());
  Proposal proposal = Propose(sql, study, RequestFrom(request, *study.stored));
  if (proposal.batch.size() == 0) {
    Fail(Reason::kNothingFits, "{} {}", proposal.batch.notes(0), Remedy(proposal));
  }
  proposal.batch.set_site(site);
  return proposal;
}

v1::Batch Found(std::optional<v1::Batch> batch, const NumberedName& name) {
  if (batch) return *std::move(batch);
  Fail(Reason::kNotFound, "study {0} has no batch {1}. See `allot batch list {0}`.", name.study,
       name.number);
}

std::shared_ptr<v1::Allocation> AllocationHeader(const store::StudyKey& study) {
  auto allocation = std::make_shared<v1::Allocation>();
  allocation->set_name(AllocationName(study.id));
  allocation->set_version(study.version);
  return allocation;
}

}  // namespace

v1::Batch CreateBatch(Call& call, const v1::CreateBatchRequest& request) {
  const std::string id = ParseStudyName(request.parent());
  if (request.validate_only()) {
    return call.Read(
        [&](Sql& sql) { return ProposeFor(call, sql, call.ReadStudy(sql, id), request).batch; });
  }
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    auto [before, plan, batch] = ProposeFor(call, sql, study, request);
    Tallies after = before;
    IssueBatch(plan, after);
    store::SaveIntervals(sql, study.key, before, after);

    batch.set_creator(call.caller_name());
    *batch.mutable_create_time() = call.now();
    const Serial number = store::InsertBatch(sql, study.key, std::move(batch));
    v1::Batch issued = store::LoadBatch(sql, study.key, number).value();
    call.Audit(sql, request.parent(), issued.name(),
               Counted(issued.size(), "test") +
                   (issued.site().empty() ? "" : " for site " + issued.site()));
    return issued;
  });
}

v1::Batch GetBatch(Call& call, const v1::GetBatchRequest& request) {
  const NumberedName name = ParseBatchName(request.name());
  return call.Read([&](Sql& sql) {
    return Found(store::LoadBatch(sql, call.FindStudy(sql, name.study), name.number), name);
  });
}

v1::ListBatchesResponse ListBatches(Call& call, const v1::ListBatchesRequest& request) {
  const Page page(request, request.parent());
  std::vector<v1::Batch> batches = call.Read([&](Sql& sql) {
    const store::StudyKey study = call.FindStudy(sql, ParseStudyName(request.parent()));
    const Serial last = std::min(store::LastBatch(sql, study), page.after_number() + page.limit());
    std::vector<v1::Batch> found;
    for (Serial number = page.after_number() + 1; number <= last; ++number) {
      found.push_back(store::LoadBatchSummary(sql, study, number).value());
      found.back().clear_groups();
    }
    return found;
  });
  v1::ListBatchesResponse reply;
  reply.set_next_page_token(
      page.Cut(batches, [](const v1::Batch& batch) { return LastPart(batch.name()); }));
  for (v1::Batch& batch : batches) *reply.add_batches() = std::move(batch);
  return reply;
}

v1::Batch CloseBatch(Call& call, const v1::CloseBatchRequest& request) {
  const NumberedName name = ParseBatchName(request.name());
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const store::StudyKey study = call.ChangeStudy(sql, name.study).key;
    const v1::Batch batch = Found(store::LoadBatchSummary(sql, study, name.number), name);
    if (call.only_site() && batch.site() != *call.only_site()) {
      Fail(Reason::kPermissionDenied, "batch {} is not this site's. Ask the coordinator.",
           name.number);
    }
    store::CloseBatch(sql, study, name.number);
    call.Audit(sql, StudyName(study.id), batch.name(),
               Counted(batch.pending() - batch.collected(), "test") + " freed");
    return store::LoadBatch(sql, study, name.number).value();
  });
}

std::shared_ptr<const v1::Allocation> GetAllocation(Call& call,
                                                    const v1::GetAllocationRequest& request) {
  const std::string id = ParseAllocationName(request.name());
  return call.Read([&](Sql& sql) -> std::shared_ptr<const v1::Allocation> {
    const store::StudyKey key = call.FindStudy(sql, id);
    if (key.version == request.known_version()) {
      auto header = AllocationHeader(key);
      header->set_unchanged(true);
      return header;
    }
    return call.shared().allocations.Get(id, std::to_string(key.version), [&] {
      const OpenedStudy study = call.WithDesign(sql, key);
      auto allocation = AllocationHeader(key);
      for (v1::Batch& batch : store::OpenBatches(sql, key, study.design())) {
        *allocation->add_open_batches() = std::move(batch);
      }
      if (!study.closed()) *allocation->mutable_next() = Propose(sql, study, {}).batch;
      return allocation;
    });
  });
}

}  // namespace allot::handlers
