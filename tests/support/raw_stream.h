// gRPC calls of any shape on raw bytes, with no client library in the way.
#pragma once

#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>

#include <memory>
#include <optional>
#include <string>

namespace allot {

// A connection of its own, without TLS.
inline std::shared_ptr<grpc::Channel> RawChannel(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetMaxReceiveMessageSize(-1);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

struct RawReply {
  grpc::StatusCode code;
  std::string message;
  std::string reason;
  std::string bytes;  // Of the first reply.
};

// One call, which is cancelled when this goes. Each step waits, for a minute at most in all.
class RawStream {
 public:
  RawStream(const std::shared_ptr<grpc::Channel>& channel, const std::string& path,
            const std::string& secret = "",
            grpc_compression_algorithm compression = GRPC_COMPRESS_NONE) {
    context_.set_wait_for_ready(true);  // A first attempt to connect can fail in passing.
    context_.set_deadline(std::chrono::system_clock::now() + std::chrono::minutes(1));
    context_.set_compression_algorithm(compression);
    if (!secret.empty()) context_.AddMetadata("authorization", "Bearer " + secret);
    stream_ = grpc::GenericStub(channel).PrepareCall(&context_, path, &queue_);
    stream_->StartCall(this);
    Wait();
  }

  ~RawStream() {
    context_.TryCancel();
    if (!finished_) Finish();
    queue_.Shutdown();
    Wait();
  }

  void Send(const std::string& bytes, bool last = false) {
    const grpc::Slice slice(bytes);
    const grpc::ByteBuffer message(&slice, 1);
    last ? stream_->WriteLast(message, {}, this) : stream_->Write(message, this);
    Wait();
  }

  // None once the call has ended.
  std::optional<std::string> Read() {
    grpc::ByteBuffer message;
    stream_->Read(&message, this);
    if (!Wait()) return std::nullopt;
    grpc::Slice whole;
    if (!message.DumpToSingleSlice(&whole).ok()) return "";
    return std::string(whole.begin(), whole.end());
  }

  // Sends the last message, and takes the first reply or else the error.
  RawReply Ask(const std::string& request) {
    Send(request, true);
    const std::optional<std::string> reply = Read();
    return reply ? RawReply{grpc::OK, "", "", *reply} : Finish();
  }

  RawReply Finish() {
    grpc::Status status;
    finished_ = true;
    stream_->Finish(&status, this);
    Wait();
    const auto& trailers = context_.GetServerTrailingMetadata();
    const auto reason = trailers.find("allot-reason");
    return {
        status.error_code(), status.error_message(),
        reason == trailers.end() ? "" : std::string(reason->second.data(), reason->second.size())};
  }

 private:
  bool Wait() {
    void* tag = nullptr;
    bool ok = false;
    return queue_.Next(&tag, &ok) && ok;
  }

  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  bool finished_ = false;
};

// Sends one message on a new connection, and takes the first that comes back.
inline RawReply RawCall(const std::string& address, const std::string& path,
                        const std::string& request, const std::string& secret = "") {
  return RawStream(RawChannel(address), path, secret).Ask(request);
}

}  // namespace allot
