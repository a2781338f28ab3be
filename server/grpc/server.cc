#include "server/grpc/server.h"

#include <absl/synchronization/mutex.h>
#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/server_callback_handlers.h>
#include <grpcpp/support/method_handler.h>

#include <cstdlib>
#include <deque>

#include "server/grpc/reactors.h"
#include "server/grpc/translate.h"
#include "server/store/bytes.h"

namespace allot {
namespace {

using grpc::ByteBuffer;
using grpc::internal::RpcMethod;

template <typename Work>
grpc::Status Answer(grpc::ServerContext& context, Work work) {
  try {
    work();
    return grpc::Status::OK;
  } catch (const Error& error) {
    return StatusOf(error, context);
  }
}

// Registers every RPC of the service's descriptor as generated code would, but on raw bytes.
class Routes final : public grpc::Service {
 public:
  explicit Routes(allot::Service& service) : service_(service) {
    for (int i = 0; i < ServiceDescriptor().method_count(); ++i) {
      const google::protobuf::MethodDescriptor& method = *ServiceDescriptor().method(i);
      paths_.push_back("/" + ServiceDescriptor().full_name() + "/" + method.name());
      if (method.name() == "UploadResults") {
        AddUpload(i);
      } else if (method.name() == "WatchAllocation") {
        AddWatch(i);
      } else if (method.name() == "DownloadBackup") {
        AddBackup();
      } else {
        AddUnary(method);
      }
    }
  }

 private:
  // gRPC owns the method and its handler.
  void Add(RpcMethod::RpcType type, grpc::internal::MethodHandler* handler) {
    AddMethod(new grpc::internal::RpcServiceMethod(paths_.back().c_str(), type, handler));
  }

  void AddUnary(const google::protobuf::MethodDescriptor& method) {
    const auto run = [&method](Routes* self, grpc::ServerContext* context,
                               const ByteBuffer* request, ByteBuffer* reply) {
      return Answer(*context, [&] {
        *reply = BytesOf(*self->service_.Run(method, CredentialsOf(*context), ReaderOf(*request)));
      });
    };
    Add(RpcMethod::NORMAL_RPC,
        new grpc::internal::RpcMethodHandler<Routes, ByteBuffer, ByteBuffer>(run, this));
  }

  void AddBackup() {
    const auto run = [](Routes* self, grpc::ServerContext* context, const ByteBuffer*,
                        grpc::ServerWriter<ByteBuffer>* writer) {
      return Answer(*context, [&] {
        self->service_.Backup(CredentialsOf(*context), [&](const v1::BackupChunk& chunk) {
          return writer->Write(BytesOf(chunk));
        });
      });
    };
    Add(RpcMethod::SERVER_STREAMING,
        new grpc::internal::ServerStreamingHandler<Routes, ByteBuffer, ByteBuffer>(run, this));
  }

  void AddUpload(int index) {
    Add(RpcMethod::CLIENT_STREAMING, nullptr);
    MarkMethodRawCallback(
        index, new grpc::internal::CallbackClientStreamingHandler<ByteBuffer, ByteBuffer>(
                   [this](grpc::CallbackServerContext* context, ByteBuffer* reply) {
                     return ReactToUpload(service_, workers_, *context, *reply);
                   }));
  }

  void AddWatch(int index) {
    Add(RpcMethod::SERVER_STREAMING, nullptr);
    MarkMethodRawCallback(
        index, new grpc::internal::CallbackServerStreamingHandler<ByteBuffer, ByteBuffer>(
                   [this](grpc::CallbackServerContext* context, const ByteBuffer* request) {
                     return ReactToWatch(service_, *context, *request);
                   }));
  }

  allot::Service& service_;
  std::deque<std::string> paths_;
  Workers workers_;
};

std::shared_ptr<grpc::ServerCredentials> Security(const std::optional<TlsIdentity>& tls) {
  if (!tls) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({tls->key, tls->certificates});
  return grpc::SslServerCredentials(options);
}

void Configure(grpc::ServerBuilder& builder) {
  constexpr int kMostThreads = 512;
  constexpr int kIdleConnectionMilliseconds = 15 * 60 * 1000;
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMostThreads));
  // By default a thread ends whenever two others are idle, and the next call starts a new one.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 64);
  // Debian's Abseil is built to track every lock that gRPC takes, under one lock of its own.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  // By default gRPC lets a second server share the port without a word.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, kIdleConnectionMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 2 * kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 2 * kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kKeepaliveMilliseconds / 3);
}

}  // namespace

struct GrpcServer::Parts {
  Routes routes;
  std::filesystem::path socket;
  std::unique_ptr<grpc::Server> server;
};

GrpcServer::GrpcServer(Service& service, Address address, const std::optional<TlsIdentity>& tls)
    : address_(std::move(address)), parts_(new Parts{Routes(service)}) {
  // The libraries' own complaints would break the log's format; callers get ours.
  google::protobuf::SetLogHandler(nullptr);
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  // The socket gets its real name only once the port is ours, and known.
  MakePrivateFolder(ConfigFolder());
  const std::filesystem::path unnamed = ConfigFolder() / (RandomHex(4) + ".new");
  const std::string asked = address_.ToString();
  grpc::ServerBuilder builder;
  Configure(builder);
  builder.RegisterService(&parts_->routes);
  // gRPC is content with any one of localhost's addresses, so two servers could split them.
  builder.AddListeningPort(
      address_.host == "localhost" ? Address{"127.0.0.1", address_.port}.ToString() : asked,
      Security(tls), &address_.port);
  builder.AddListeningPort("unix:" + ShortSocketPath(unnamed), grpc::InsecureServerCredentials());
  parts_->server = builder.BuildAndStart();
  if (parts_->server == nullptr) {
    Fail(Reason::kUnavailable,
         "cannot listen on {}: the port is in use, or the address is not this machine's{}. Stop "
         "the other server, or choose another address with --listen.",
         asked, tls ? ", or the certificate and key do not match" : "");
  }
  parts_->socket = LocalSocket(address_);
  std::filesystem::rename(unnamed, parts_->socket);
  SetHealthy(true);
}

GrpcServer::~GrpcServer() {
  std::error_code ignored;
  std::filesystem::remove(parts_->socket, ignored);
  parts_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(3));
}

void GrpcServer::SetHealthy(bool healthy) {
  for (const std::string& name : {std::string(), ServiceDescriptor().full_name()}) {
    parts_->server->GetHealthCheckService()->SetServingStatus(name, healthy);
  }
}

}  // namespace allot
