#include "server/grpc/server.h"

#include <absl/synchronization/mutex.h>
#include <grpcpp/grpcpp.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include <unordered_map>

#include "common/options/library_logs.h"
#include "server/grpc/open_calls.h"
#include "server/store/bytes.h"

namespace allot {
namespace {

// gRPC would find these faults only at each handshake.
void CheckIdentity(const TlsIdentity& tls) {
  const auto read = [](const std::string& pem, auto parse, auto free) {
    const std::unique_ptr<BIO, decltype(&BIO_free)> text(BIO_new_mem_buf(pem.c_str(), -1),
                                                         BIO_free);
    std::string no_password;
    auto* const parsed = parse(text.get(), nullptr, nullptr, no_password.data());
    return std::unique_ptr<std::remove_pointer_t<decltype(parsed)>, decltype(free)>(parsed, free);
  };
  const auto certificate = read(tls.certificates, PEM_read_bio_X509, X509_free);
  const auto key = read(tls.key, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  if (certificate && key && X509_check_private_key(certificate.get(), key.get()) == 1) return;
  ERR_clear_error();
  Fail(Reason::kUnavailable,
       "the certificate and key do not match, or one cannot be read. Check both files; the key "
       "must have no password.");
}

std::shared_ptr<grpc::ServerCredentials> Security(const std::optional<TlsIdentity>& tls) {
  if (!tls) return grpc::InsecureServerCredentials();
  CheckIdentity(*tls);
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({tls->key, tls->certificates});
  return grpc::SslServerCredentials(options);
}

// docs/limits.md states these limits.
void Configure(grpc::ServerBuilder& builder) {
  constexpr std::size_t kBytesInFlight = std::size_t{512} << 20;
  constexpr int kHandshakeMilliseconds = 30'000;
  constexpr int kIdleConnectionMilliseconds = 15 * 60 * 1000;
  // gRPC looks at a message's size only once it has it all. Past this quota it cancels calls.
  builder.SetResourceQuota(grpc::ResourceQuota().Resize(kBytesInFlight));
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  // gRPC would inflate a message of any size, so ReaderOf does it instead.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kHandshakeMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, kIdleConnectionMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 2 * kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 2 * kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kKeepaliveMilliseconds / 3);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);  // Statistics that nothing reads.
  // Debian's Abseil is built to track every lock that gRPC takes, under one lock of its own.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
}

}  // namespace

// Every call comes here as raw bytes, so that its token and its size are checked before its
// parsing.
class GrpcServer::Parts final : public grpc::CallbackGenericService {
 public:
  Parts(Service& service, std::size_t most_connections)
      : acceptor(most_connections, service.health()), edge{service, acceptor} {
    for (int i = 0; i < ServiceDescriptor().method_count(); ++i) {
      const google::protobuf::MethodDescriptor* method = ServiceDescriptor().method(i);
      methods[fmt::format("/{}/{}", ServiceDescriptor().full_name(), method->name())] = method;
    }
  }

  grpc::ServerGenericBidiReactor* CreateReactor(
      grpc::GenericCallbackServerContext* context) override {
    const auto found = methods.find(context->method());
    return Reactor::Launch(found == methods.end() ? open_calls.New(*context)
                                                  : NewCall(edge, *found->second, *context));
  }

  std::unordered_map<std::string, const google::protobuf::MethodDescriptor*> methods;  // By path.
  Acceptor acceptor;
  GrpcEdge edge;
  OpenCalls open_calls{edge};
  std::filesystem::path socket;
  std::unique_ptr<grpc::Server> server;
};

GrpcServer::GrpcServer(Service& service, Address address, const GrpcOptions& options)
    : address_(std::move(address)),
      request_time_(options.request_time),
      parts_(std::make_unique<Parts>(service, options.most_connections)) {
  SilenceLibraryLogs();
  grpc::ServerBuilder builder;
  Configure(builder);
  builder.RegisterCallbackGenericService(parts_.get());
  address_.port = parts_->acceptor.Listen(address_, Security(options.tls), builder);

  // The socket replaces that of a dead server in one step.
  MakePrivateFolder(ConfigFolder());
  const std::filesystem::path unnamed = ConfigFolder() / (RandomHex(4) + ".new");
  parts_->acceptor.ListenLocally(ShortSocketPath(unnamed), builder);
  parts_->socket = LocalSocket(address_);
  std::filesystem::rename(unnamed, parts_->socket);

  parts_->server = builder.BuildAndStart();
  if (parts_->server == nullptr) Fail(Reason::kInternal, "gRPC did not start.");
  parts_->acceptor.Start();
}

GrpcServer::~GrpcServer() {
  std::error_code ignored;
  std::filesystem::remove(parts_->socket, ignored);
  parts_->acceptor.Stop();
  parts_->open_calls.CancelAll();
  parts_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(3));
}

void GrpcServer::Tick() {
  parts_->open_calls.CancelStalled(request_time_);
  parts_->open_calls.TellHealthWatchers();
}

}  // namespace allot
