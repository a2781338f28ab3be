// One function for each RPC, grouped by the file that defines it. The caller's role and study have
// been checked before any is called (server/service/methods.cc).
#pragma once

#include <memory>

#include "allot/v1/service.pb.h"
#include "server/call/call.h"

namespace allot::handlers {

// studies.cc
v1::Study CreateStudy(Call& call, const v1::CreateStudyRequest& request);
v1::Study GetStudy(Call& call, const v1::GetStudyRequest& request);
v1::ListStudiesResponse ListStudies(Call& call, const v1::ListStudiesRequest& request);
v1::Study UpdateStudy(Call& call, const v1::UpdateStudyRequest& request);

// mending.cc
v1::Study CloseStudy(Call& call, const v1::CloseStudyRequest& request);
v1::Study ReopenStudy(Call& call, const v1::ReopenStudyRequest& request);
v1::Study DeleteStudy(Call& call, const v1::DeleteStudyRequest& request);
v1::Study RenameCategory(Call& call, const v1::RenameCategoryRequest& request);
v1::Study DropCategory(Call& call, const v1::DropCategoryRequest& request);

// status.cc
std::shared_ptr<const v1::StudyStatus> GetStudyStatus(Call& call,
                                                      const v1::GetStudyStatusRequest& request);

// verify.cc
v1::VerifyStudyResponse VerifyStudy(Call& call, const v1::VerifyStudyRequest& request);

// results.cc; UploadResults is in uploads.h.
v1::Upload RetractResults(Call& call, const v1::RetractResultsRequest& request);
v1::ListUploadsResponse ListUploads(Call& call, const v1::ListUploadsRequest& request);
v1::ListResultsResponse ListResults(Call& call, const v1::ListResultsRequest& request);

// collections.cc
v1::Upload CollectSamples(Call& call, const v1::CollectSamplesRequest& request);
v1::ListCollectionsResponse ListCollections(Call& call, const v1::ListCollectionsRequest& request);

// frames.cc; UploadFrame is in frames.h.
v1::ListFramesResponse ListFrames(Call& call, const v1::ListFramesRequest& request);

// batches.cc
v1::Batch CreateBatch(Call& call, const v1::CreateBatchRequest& request);
v1::Batch GetBatch(Call& call, const v1::GetBatchRequest& request);
v1::ListBatchesResponse ListBatches(Call& call, const v1::ListBatchesRequest& request);
v1::Batch CloseBatch(Call& call, const v1::CloseBatchRequest& request);
std::shared_ptr<const v1::Allocation> GetAllocation(Call& call,
                                                    const v1::GetAllocationRequest& request);

// waves.cc
v1::Wave OpenWave(Call& call, const v1::OpenWaveRequest& request);

// sites.cc
v1::SetSiteResponse SetSite(Call& call, const v1::SetSiteRequest& request);
v1::ListSitesResponse ListSites(Call& call, const v1::ListSitesRequest& request);

// tokens.cc
v1::Token CreateToken(Call& call, const v1::CreateTokenRequest& request);
v1::Token GetToken(Call& call, const v1::GetTokenRequest& request);
v1::ListTokensResponse ListTokens(Call& call, const v1::ListTokensRequest& request);
v1::Token RevokeToken(Call& call, const v1::RevokeTokenRequest& request);

// audit.cc
v1::ListAuditEventsResponse ListAuditEvents(Call& call, const v1::ListAuditEventsRequest& request);

}  // namespace allot::handlers
