// A client of allotd. proto/allot/v1/service.proto describes each call.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "allot/base/error.h"
#include "allot/v1/service.pb.h"

namespace allot {

struct ClientOptions {
  enum class Tls {
    kBeyondLoopback,  // And on loopback too, if `ca_certificates` is set.
    kAlways,
    kNever,  // The token then travels in clear.
  };

  // Or several servers of one database, with commas between. When one fails, the next is tried.
  std::string server = "127.0.0.1:7460";
  // May be empty for a server that this user runs on this machine.
  std::string token;
  Tls tls = Tls::kBeyondLoopback;
  std::string ca_certificates;  // PEM, trusted in place of the system's.
  // For one attempt. Uploads, backups and verifications get ten times as long.
  std::chrono::milliseconds deadline = std::chrono::minutes(2);
  // How long to keep trying a server that is busy or has gone away. One that was never reached
  // gets about a second.
  std::chrono::milliseconds patience = std::chrono::seconds(30);
};

// Thread-safe. A call that fails throws Error. A write without a request id is given one, so that
// trying again never applies it twice. A list holds all its pages.
class Client {
 public:
  explicit Client(ClientOptions options = {});
  Client(Client&&) noexcept;
  ~Client();

  v1::Study CreateStudy(v1::CreateStudyRequest request);
  v1::Study GetStudy(const v1::GetStudyRequest& request);
  v1::ListStudiesResponse ListStudies(v1::ListStudiesRequest request = {});
  v1::Study UpdateStudy(v1::UpdateStudyRequest request);
  v1::Study CloseStudy(v1::CloseStudyRequest request);
  v1::Study ReopenStudy(v1::ReopenStudyRequest request);
  v1::Study DeleteStudy(v1::DeleteStudyRequest request);
  v1::Study RenameCategory(v1::RenameCategoryRequest request);
  v1::Study DropCategory(v1::DropCategoryRequest request);
  v1::StudyStatus GetStudyStatus(const v1::GetStudyStatusRequest& request);
  v1::VerifyStudyResponse VerifyStudy(const v1::VerifyStudyRequest& request);

  v1::Upload CollectSamples(v1::CollectSamplesRequest request);
  // Each is handed over as it comes.
  void ListCollections(v1::ListCollectionsRequest request,
                       const std::function<void(const v1::Collection&)>& on_collection);
  // Sends the results in `request`, then `result(0)` to `result(more - 1)`, which spares a large
  // upload from being held as messages. It asks for them again if it has to try again.
  v1::Upload UploadResults(v1::UploadResultsRequest request, std::size_t more = 0,
                           const std::function<v1::Result(std::size_t)>& result = {});
  v1::Upload RetractResults(v1::RetractResultsRequest request);
  v1::ListUploadsResponse ListUploads(v1::ListUploadsRequest request);
  // There may be millions, so each is handed over as it comes.
  void ListResults(v1::ListResultsRequest request,
                   const std::function<void(const v1::Result&)>& on_result);

  // Sends the units in `request`, then each that `more` hands to its argument, so that a large
  // frame is never held whole. It calls `more` again if it has to try again. If that throws,
  // nothing is stored.
  using AddUnit = std::function<void(v1::Unit)>;
  v1::Frame UploadFrame(v1::UploadFrameRequest request,
                        const std::function<void(const AddUnit&)>& more = {});
  v1::ListFramesResponse ListFrames(v1::ListFramesRequest request);

  v1::Batch CreateBatch(v1::CreateBatchRequest request);
  v1::Batch GetBatch(const v1::GetBatchRequest& request);
  v1::ListBatchesResponse ListBatches(v1::ListBatchesRequest request);
  v1::Batch CloseBatch(v1::CloseBatchRequest request);
  v1::Wave OpenWave(v1::OpenWaveRequest request);

  v1::SetSiteResponse SetSite(v1::SetSiteRequest request);
  v1::ListSitesResponse ListSites(v1::ListSitesRequest request);

  v1::Allocation GetAllocation(const v1::GetAllocationRequest& request);
  // Returns once `on_change` returns false. Rides out a restart of the server.
  void WatchAllocation(v1::WatchAllocationRequest request,
                       const std::function<bool(const v1::Allocation&)>& on_change);

  v1::Token CreateToken(v1::CreateTokenRequest request);
  v1::Token GetToken(const v1::GetTokenRequest& request);
  v1::ListTokensResponse ListTokens(v1::ListTokensRequest request = {});
  v1::Token RevokeToken(v1::RevokeTokenRequest request);
  v1::ListAuditEventsResponse ListAuditEvents(v1::ListAuditEventsRequest request = {});
  // Hands over the copy piece by piece, and throws unless it came whole.
  void DownloadBackup(const std::function<void(std::string_view)>& on_bytes);

 private:
  class Connection;

  std::unique_ptr<Connection> connection_;
};

}  // namespace allot
