// A client of allotd. Each function is the RPC of the same name, and the comments in
// allot/v1/service.proto say what each field means. For example:
//
//   allot::Client client({.server = "survey.example.org:7460", .token = secret});
//   allot::v1::CreateBatchRequest request;
//   request.set_parent("studies/flu");
//   request.set_size(40);
//   const allot::v1::Batch batch = client.CreateBatch(request);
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

  // HOST:PORT, or several servers of one database with commas between. When one fails, the next is
  // tried.
  std::string server = "127.0.0.1:7460";
  // A token's secret. It may be empty for a server that this user runs on this machine.
  std::string token;
  Tls tls = Tls::kBeyondLoopback;
  std::string ca_certificates;  // PEM, trusted in place of the system's.
  // How long one attempt may take. Uploads, backups and verifications get ten times as long.
  std::chrono::milliseconds deadline = std::chrono::minutes(2);
  // How long to keep trying a server that is busy or has gone away. One that was never reached
  // gets about a second.
  std::chrono::milliseconds patience = std::chrono::seconds(30);
};

// It is thread-safe, and each call blocks until it has its answer. Callbacks run on the calling
// thread.
//
// A call that fails throws Error, whose reason says what kind of failure it was. The client itself
// tries again while a server is busy or away, for as long as `patience`. A write without a request
// id is given one, so that trying again never applies it twice.
//
// A write that returns is on disk. One that throws has stored nothing, unless the reason is
// kUnavailable: then it may have been stored whole. To find out safely, set a request id yourself,
// and send the same request again.
//
// A function that lists fetches every page, so its reply has no page token.
class Client {
 public:
  // It does not wait for the server, so one that is away shows at the first call.
  explicit Client(ClientOptions options = {});
  Client(Client&&) noexcept;
  ~Client();

  // Studies, which are named "studies/ID".
  v1::Study CreateStudy(v1::CreateStudyRequest request);
  v1::Study GetStudy(const v1::GetStudyRequest& request);
  v1::ListStudiesResponse ListStudies(v1::ListStudiesRequest request = {});
  v1::Study UpdateStudy(v1::UpdateStudyRequest request);
  v1::Study CloseStudy(v1::CloseStudyRequest request);
  v1::Study ReopenStudy(v1::ReopenStudyRequest request);
  v1::Study DeleteStudy(v1::DeleteStudyRequest request);
  v1::Study RenameCategory(v1::RenameCategoryRequest request);
  v1::Study DropCategory(v1::DropCategoryRequest request);
  // The estimates and the forecast. The name is "studies/ID/status".
  v1::StudyStatus GetStudyStatus(const v1::GetStudyStatusRequest& request);
  // A study that differs from its ledger is no error: the reply lists the differences.
  v1::VerifyStudyResponse VerifyStudy(const v1::VerifyStudyRequest& request);

  // Samples and their results. Each upload is stored whole or not at all.
  v1::Upload CollectSamples(v1::CollectSamplesRequest request);
  // Calls `on_collection` with each, as its page comes in.
  void ListCollections(v1::ListCollectionsRequest request,
                       const std::function<void(const v1::Collection&)>& on_collection);
  // Sends the results in `request`, then `result(0)` to `result(more - 1)`, which spares a large
  // upload from being held as messages. It asks for them again if it has to try again.
  v1::Upload UploadResults(v1::UploadResultsRequest request, std::size_t more = 0,
                           const std::function<v1::Result(std::size_t)>& result = {});
  v1::Upload RetractResults(v1::RetractResultsRequest request);
  v1::ListUploadsResponse ListUploads(v1::ListUploadsRequest request);
  // Calls `on_result` with each, as its page comes in, since there may be millions.
  void ListResults(v1::ListResultsRequest request,
                   const std::function<void(const v1::Result&)>& on_result);

  // Sends the units in `request`, then each that `more` hands to its argument, so that a large
  // frame is never held whole. It calls `more` again if it has to try again. If that throws,
  // nothing is stored.
  using AddUnit = std::function<void(v1::Unit)>;
  v1::Frame UploadFrame(v1::UploadFrameRequest request,
                        const std::function<void(const AddUnit&)>& more = {});
  v1::ListFramesResponse ListFrames(v1::ListFramesRequest request);

  // Batches, which are named "studies/ID/batches/NUMBER". A new one may be smaller than was asked,
  // and its notes then say why. If no test fits, the reason is kNothingFits.
  v1::Batch CreateBatch(v1::CreateBatchRequest request);
  v1::Batch GetBatch(const v1::GetBatchRequest& request);
  v1::ListBatchesResponse ListBatches(v1::ListBatchesRequest request);
  v1::Batch CloseBatch(v1::CloseBatchRequest request);
  v1::Wave OpenWave(v1::OpenWaveRequest request);

  v1::SetSiteResponse SetSite(v1::SetSiteRequest request);
  v1::ListSitesResponse ListSites(v1::ListSitesRequest request);

  // The open batches and a preview of the next. The name is "studies/ID/allocation".
  v1::Allocation GetAllocation(const v1::GetAllocationRequest& request);
  // Calls `on_change` with the allocation now and after each change, until that returns false. It
  // carries on through a restart of the server.
  void WatchAllocation(v1::WatchAllocationRequest request,
                       const std::function<bool(const v1::Allocation&)>& on_change);

  // Tokens, which are named "tokens/ID". Only the reply of CreateToken holds the secret.
  v1::Token CreateToken(v1::CreateTokenRequest request);
  v1::Token GetToken(const v1::GetTokenRequest& request);
  v1::ListTokensResponse ListTokens(v1::ListTokensRequest request = {});
  v1::Token RevokeToken(v1::RevokeTokenRequest request);
  v1::ListAuditEventsResponse ListAuditEvents(v1::ListAuditEventsRequest request = {});
  // Calls `on_bytes` with each piece of a SQLite file, in order. If it throws, discard them all.
  void DownloadBackup(const std::function<void(std::string_view)>& on_bytes);

 private:
  class Connection;

  std::unique_ptr<Connection> connection_;
};

}  // namespace allot
