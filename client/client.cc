#include "allot/client/client.h"

#include <utility>

#include "client/connection.h"

namespace allot {
namespace {

using Stub = v1::AllotService::Stub;

// Small enough to cross a poor connection well within the server's idle time.
constexpr int kRowsInAMessage = 1000;

// Stops whatever is feeding a stream that the server has ended.
struct StreamEnded : std::exception {};

// Reads a server's stream until `on_message` returns false, which counts as success.
template <typename Message, typename OnMessage>
grpc::Status Drain(grpc::ClientReader<Message>& reader, grpc::ClientContext& context,
                   OnMessage on_message) {
  for (Message message; reader.Read(&message);) {
    if (on_message(message)) continue;
    context.TryCancel();
    reader.Finish();
    return grpc::Status::OK;
  }
  return reader.Finish();
}

}  // namespace

Client::Client(ClientOptions options)
    : connection_(std::make_unique<Connection>(std::move(options))) {}

Client::Client(Client&&) noexcept = default;

Client::~Client() = default;

v1::Study Client::CreateStudy(v1::CreateStudyRequest request) {
  return connection_->Write(&Stub::CreateStudy, request);
}

v1::Study Client::GetStudy(const v1::GetStudyRequest& request) {
  return connection_->Read(&Stub::GetStudy, request);
}

v1::ListStudiesResponse Client::ListStudies(v1::ListStudiesRequest request) {
  return connection_->List(&Stub::ListStudies, request);
}

v1::Study Client::UpdateStudy(v1::UpdateStudyRequest request) {
  return connection_->Write(&Stub::UpdateStudy, request);
}

v1::Study Client::CloseStudy(v1::CloseStudyRequest request) {
  return connection_->Write(&Stub::CloseStudy, request);
}

v1::Study Client::ReopenStudy(v1::ReopenStudyRequest request) {
  return connection_->Write(&Stub::ReopenStudy, request);
}

v1::Study Client::DeleteStudy(v1::DeleteStudyRequest request) {
  return connection_->Write(&Stub::DeleteStudy, request);
}

v1::Study Client::RenameCategory(v1::RenameCategoryRequest request) {
  return connection_->Write(&Stub::RenameCategory, request);
}

v1::Study Client::DropCategory(v1::DropCategoryRequest request) {
  return connection_->Write(&Stub::DropCategory, request);
}

v1::StudyStatus Client::GetStudyStatus(const v1::GetStudyStatusRequest& request) {
  return connection_->Read(&Stub::GetStudyStatus, request);
}

v1::VerifyStudyResponse Client::VerifyStudy(const v1::VerifyStudyRequest& request) {
  return connection_->Read(&Stub::VerifyStudy, request, Connection::Length::kLong);
}

v1::Upload Client::CollectSamples(v1::CollectSamplesRequest request) {
  return connection_->Write(&Stub::CollectSamples, request);
}

void Client::ListCollections(v1::ListCollectionsRequest request,
                             const std::function<void(const v1::Collection&)>& on_collection) {
  connection_->EachPage(&Stub::ListCollections, request,
                        [&](const v1::ListCollectionsResponse& page) {
                          for (const v1::Collection& collection : page.collections())
                            on_collection(collection);
                        });
}

v1::Upload Client::UploadResults(v1::UploadResultsRequest request, std::size_t more,
                                 const std::function<v1::Result(std::size_t)>& result) {
  if (request.request_id().empty()) request.set_request_id(Connection::NewRequestId());
  google::protobuf::RepeatedPtrField<v1::Result> given;
  given.Swap(request.mutable_results());
  const std::size_t rows = given.size() + more;

  v1::Upload reply;
  const auto send = [&](Stub& stub, grpc::ClientContext& context) {
    const auto writer = stub.UploadResults(&context, &reply);
    v1::UploadResultsRequest message = request;
    for (std::size_t row = 0;; message.Clear()) {
      for (; row < rows && message.results_size() < kRowsInAMessage; ++row) {
        *message.add_results() =
            row < given.size() ? given[static_cast<int>(row)] : result(row - given.size());
      }
      message.set_last(row == rows);
      if (message.last()) writer->WriteLast(message, {});
      if (message.last() || !writer->Write(message)) return writer->Finish();
    }
  };
  connection_->Run(Connection::Length::kLong, request.request_id(), send);
  return reply;
}

v1::Upload Client::RetractResults(v1::RetractResultsRequest request) {
  return connection_->Write(&Stub::RetractResults, request);
}

v1::ListUploadsResponse Client::ListUploads(v1::ListUploadsRequest request) {
  return connection_->List(&Stub::ListUploads, request);
}

void Client::ListResults(v1::ListResultsRequest request,
                         const std::function<void(const v1::Result&)>& on_result) {
  connection_->EachPage(&Stub::ListResults, request, [&](const v1::ListResultsResponse& page) {
    for (const v1::Result& result : page.results()) on_result(result);
  });
}

v1::Frame Client::UploadFrame(v1::UploadFrameRequest request,
                              const std::function<void(const AddUnit&)>& more) {
  if (request.request_id().empty()) request.set_request_id(Connection::NewRequestId());
  google::protobuf::RepeatedPtrField<v1::Unit> given;
  given.Swap(request.mutable_units());
  request.clear_last();

  v1::Frame reply;
  const auto send = [&](Stub& stub, grpc::ClientContext& context) {
    const auto writer = stub.UploadFrame(&context, &reply);
    v1::UploadFrameRequest message = request;
    const AddUnit add = [&](v1::Unit unit) {
      *message.add_units() = std::move(unit);
      if (message.units_size() < kRowsInAMessage) return;
      if (!writer->Write(message)) throw StreamEnded();
      message.Clear();
    };
    try {
      for (const v1::Unit& unit : given) add(unit);
      if (more) more(add);
    } catch (const StreamEnded&) {
      return writer->Finish();
    } catch (...) {
      context.TryCancel();
      writer->Finish();
      throw;
    }
    message.set_last(true);
    writer->WriteLast(message, {});
    return writer->Finish();
  };
  connection_->Run(Connection::Length::kLong, request.request_id(), send);
  return reply;
}

v1::ListFramesResponse Client::ListFrames(v1::ListFramesRequest request) {
  return connection_->List(&Stub::ListFrames, request);
}

v1::Batch Client::CreateBatch(v1::CreateBatchRequest request) {
  return connection_->Write(&Stub::CreateBatch, request);
}

v1::Batch Client::GetBatch(const v1::GetBatchRequest& request) {
  return connection_->Read(&Stub::GetBatch, request);
}

v1::ListBatchesResponse Client::ListBatches(v1::ListBatchesRequest request) {
  return connection_->List(&Stub::ListBatches, request);
}

v1::Batch Client::CloseBatch(v1::CloseBatchRequest request) {
  return connection_->Write(&Stub::CloseBatch, request);
}

v1::Wave Client::OpenWave(v1::OpenWaveRequest request) {
  return connection_->Write(&Stub::OpenWave, request);
}

v1::SetSiteResponse Client::SetSite(v1::SetSiteRequest request) {
  return connection_->Write(&Stub::SetSite, request);
}

v1::ListSitesResponse Client::ListSites(v1::ListSitesRequest request) {
  return connection_->List(&Stub::ListSites, request);
}

v1::Allocation Client::GetAllocation(const v1::GetAllocationRequest& request) {
  return connection_->Read(&Stub::GetAllocation, request);
}

void Client::WatchAllocation(v1::WatchAllocationRequest request,
                             const std::function<bool(const v1::Allocation&)>& on_change) {
  connection_->Run(Connection::Length::kEndless, "", [&](Stub& stub, grpc::ClientContext& context) {
    return Drain(*stub.WatchAllocation(&context, request), context,
                 [&](const v1::Allocation& allocation) {
                   request.set_known_version(allocation.version());
                   return on_change(allocation);
                 });
  });
}

v1::Token Client::CreateToken(v1::CreateTokenRequest request) {
  return connection_->Write(&Stub::CreateToken, request);
}

v1::Token Client::GetToken(const v1::GetTokenRequest& request) {
  return connection_->Read(&Stub::GetToken, request);
}

v1::ListTokensResponse Client::ListTokens(v1::ListTokensRequest request) {
  return connection_->List(&Stub::ListTokens, request);
}

v1::Token Client::RevokeToken(v1::RevokeTokenRequest request) {
  return connection_->Write(&Stub::RevokeToken, request);
}

v1::ListAuditEventsResponse Client::ListAuditEvents(v1::ListAuditEventsRequest request) {
  return connection_->List(&Stub::ListAuditEvents, request);
}

void Client::DownloadBackup(const std::function<void(std::string_view)>& on_bytes) {
  std::int64_t received = 0;
  std::int64_t size = -1;
  connection_->Run(Connection::Length::kLong, "", [&](Stub& stub, grpc::ClientContext& context) {
    // Another attempt would be of another snapshot, so it cannot finish a copy that has begun.
    if (received > 0) return grpc::Status::OK;
    return Drain(*stub.DownloadBackup(&context, {}), context, [&](const v1::BackupChunk& chunk) {
      on_bytes(chunk.data());
      received += std::ssize(chunk.data());
      size = chunk.size();
      return true;
    });
  });
  if (received != size) Fail(Reason::kUnavailable, "the backup broke off. Take it again.");
}

}  // namespace allot
