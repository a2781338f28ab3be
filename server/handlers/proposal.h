// The batch that a request would get, before anything is stored.
#pragma once

#include "allot/v1/service.pb.h"
#include "common/convert/batch.h"
#include "core/batch/rule.h"
#include "core/design/territory.h"
#include "server/call/call.h"

namespace allot {

struct Proposal {
  Tallies tallies;  // The study's, before the batch and after the waves that it opens.
  BatchRequest request;
  std::vector<WavePlan> waves;  // Those that it opens; mostly none.
  BatchPlan plan;
  IndexedBatch batch;  // A preview, in the view that was asked for. It may hold no test.
};

// Plans a batch by the study's rule, within `territory` unless that is empty. Of `request`, it
// reads the size, the reach, `fill` and the view, and throws if one of them is unsound or if the
// whole reach lies outside the territory.
Proposal Propose(Sql& sql, const OpenedStudy& study, const v1::CreateBatchRequest& request,
                 const Territory& territory);

// Throws Reason::kNothingFits if the proposal holds no test, and says what would make room.
void CheckHoldsTests(const Proposal& proposal, const std::string& study);

// Throws for a view that this server does not know.
BatchLines LinesIn(v1::BatchView view);

}  // namespace allot
