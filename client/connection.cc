#include "client/connection.h"

#include <grpcpp/create_channel.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <random>
#include <thread>

#include "common/network/error_codes.h"
#include "common/network/remedies.h"
#include "core/base/text.h"

namespace allot {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

std::vector<Address> ParseAddresses(std::string_view list) {
  std::vector<Address> addresses;
  for (std::size_t start = 0, end = 0; start <= list.size(); start = end + 1) {
    end = std::min(list.find(',', start), list.size());
    addresses.push_back(Address::Parse(list.substr(start, end - start)));
  }
  return addresses;
}

// The socket of a live server that this user runs at `address`, or an empty text.
std::string OwnServerSocket(const Address& address) {
  std::error_code ignored;
  if (!address.IsLoopback() || !std::filesystem::is_socket(LocalSocket(address), ignored))
    return "";
  const std::string path = ShortSocketPath(LocalSocket(address));
  sockaddr_un name{.sun_family = AF_UNIX};
  path.copy(name.sun_path, sizeof name.sun_path - 1);
  const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const bool live = connect(probe, reinterpret_cast<const sockaddr*>(&name), sizeof name) == 0;
  close(probe);
  return live ? path : "";
}

// None if the error is gRPC's own.
std::optional<Reason> ServersReason(const grpc::ClientContext& context) {
  const auto& trailers = context.GetServerTrailingMetadata();
  const auto found = trailers.find({kReasonTrailer.data(), kReasonTrailer.size()});
  if (found == trailers.end()) return std::nullopt;
  return ReasonNamed({found->second.data(), found->second.size()}).value_or(Reason::kInternal);
}

Remedies ServersRemedies(const grpc::ClientContext& context) {
  Remedies remedies;
  for (const auto& [key, bytes] : context.GetServerTrailingMetadata()) {
    v1::Remedy remedy;
    if (std::string_view(key.data(), key.size()) == kRemedyTrailer &&
        remedy.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
      AddRemedy(remedy, remedies);
    }
  }
  return remedies;
}

Reason ReasonOfGrpc(const grpc::Status& status) {
  switch (status.error_code()) {
    case grpc::UNAVAILABLE:
    case grpc::DEADLINE_EXCEEDED:
    case grpc::CANCELLED:
      return Reason::kUnavailable;
    case grpc::RESOURCE_EXHAUSTED:
      return status.error_message().find("larger than max") != std::string::npos
                 ? Reason::kLimitExceeded
                 : Reason::kBusy;
    default:
      return Reason::kInternal;
  }
}

// gRPC tells a failed connection from a broken one only in words.
bool NeverConnected(const grpc::Status& status) {
  const std::string& text = status.error_message();
  return text.starts_with("failed to connect") || text.starts_with("DNS resolution failed");
}

// What went wrong at each server, one to a line. `uncertain` is the id of a write that may have
// been stored, or empty.
Error FinalError(Reason reason, const std::map<std::size_t, Error>& complaints,
                 const std::string& uncertain) {
  std::string message;
  Remedies remedies;
  const auto add = [&](const std::string& text, const Remedies& its_remedies) {
    if (message.ends_with(text)) return;
    if (!message.empty()) message += '\n';
    for (Remedy remedy : its_remedies) {
      remedy.line += std::ranges::count(message, '\n');
      remedies.push_back(std::move(remedy));
    }
    message += text;
  };
  for (const auto& [server, complaint] : complaints) add(complaint.what(), complaint.remedies());
  if (!uncertain.empty()) {
    add(fmt::format("The request may have been stored. To find out safely, repeat it under its "
                    "request id, {}.",
                    uncertain),
        {Remedy::Set("request_id", uncertain)});
  }
  return {reason, message, remedies};
}

// Between half and all of `pause`, so that clients which failed together do not return together.
milliseconds Jittered(milliseconds pause) {
  std::random_device random;
  return pause / 2 + milliseconds(random() % (pause.count() / 2));
}

}  // namespace

Client::Connection::Connection(ClientOptions options)
    : options_(std::move(options)), addresses_(ParseAddresses(options_.server)) {
  if (!std::ranges::all_of(options_.token, [](char c) { return c > ' ' && c <= '~'; })) {
    Invalid("the token holds a space or a character that no token has. Copy it again.");
  }
}

void Client::Connection::Run(Length length, const std::string& request_id, const Attempt& attempt) {
  std::shared_ptr<Stub> failed;
  std::optional<Clock::time_point> failing_since;
  bool uncertain = false;
  std::map<std::size_t, Error> complaints;  // By server, since the last pause.
  for (milliseconds pause(100);;) {
    grpc::ClientContext context;
    if (length != Length::kEndless) {
      context.set_deadline(std::chrono::system_clock::now() +
                           options_.deadline * (length == Length::kLong ? 10 : 1));
    }
    if (!options_.token.empty()) context.AddMetadata("authorization", "Bearer " + options_.token);
    const auto [server, stub] = CurrentLine(failed);
    const grpc::Status status = attempt(*stub, context);
    const bool connected = !NeverConnected(status);
    if (connected) reached_ = true;
    if (status.ok()) return;

    const std::optional<Reason> told = ServersReason(context);
    const Reason reason = told.value_or(ReasonOfGrpc(status));
    if (reason != Reason::kUnavailable && reason != Reason::kBusy) {
      throw Error(reason, status.error_message(), ServersRemedies(context));
    }
    if (reason == Reason::kUnavailable) failed = stub;
    uncertain |= connected && reason == Reason::kUnavailable && !request_id.empty();
    if (!failing_since || (connected && length == Length::kEndless && reason != Reason::kBusy)) {
      failing_since = Clock::now();
    }
    complaints.insert_or_assign(
        server, told || reason == Reason::kBusy
                    ? Error(reason, status.error_message(), ServersRemedies(context))
                    : Unreachable(addresses_[server], status));
    if (reason == Reason::kUnavailable && complaints.size() < addresses_.size()) continue;

    const milliseconds patience = reached_ ? options_.patience : milliseconds(800);
    if (Clock::now() + pause - *failing_since > patience) {
      throw FinalError(reason, complaints, uncertain ? request_id : "");
    }
    complaints.clear();
    std::this_thread::sleep_for(Jittered(pause));
    pause = std::min(2 * pause, milliseconds(4000));
  }
}

std::string Client::Connection::NewRequestId() {
  thread_local std::random_device random;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
}

Client::Connection::Line Client::Connection::CurrentLine(const std::shared_ptr<Stub>& failed) {
  const std::scoped_lock lock(mutex_);
  if (line_.stub == nullptr || line_.stub == failed) {
    const std::size_t server = line_.stub == nullptr ? 0 : (line_.server + 1) % addresses_.size();
    line_ = {server, Dial(addresses_[server])};
  }
  return line_;
}

std::shared_ptr<Client::Connection::Stub> Client::Connection::Dial(const Address& address) const {
  constexpr int kConnectMilliseconds = 10'000;
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, kConnectMilliseconds);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMilliseconds);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 2 * kKeepaliveMilliseconds);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  if (address.IsLoopback()) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);

  const std::string own = options_.token.empty() ? OwnServerSocket(address) : "";
  const auto security = own.empty() && UsesTls(address)
                            ? grpc::SslCredentials({options_.ca_certificates})
                            : grpc::InsecureChannelCredentials();
  const std::string target = own.empty() ? "dns:///" + address.ToString() : "unix:" + own;
  return v1::AllotService::NewStub(grpc::CreateCustomChannel(target, security, arguments));
}

bool Client::Connection::UsesTls(const Address& address) const {
  if (options_.tls != ClientOptions::Tls::kBeyondLoopback) {
    return options_.tls == ClientOptions::Tls::kAlways;
  }
  return !address.IsLoopback() || !options_.ca_certificates.empty();
}

Error Client::Connection::Unreachable(const Address& address, const grpc::Status& status) const {
  const std::string& text = status.error_message();
  const auto mentions = [&](std::string_view part) { return text.find(part) != std::string::npos; };
  std::string advice = "Check the address and the network.";
  Remedies remedies;
  if (mentions("Ssl") || mentions("SSL") || mentions("peer certificate")) {
    advice =
        "Its certificate is not trusted for this name, or it has none. Check the name, or "
        "give the authority that signed it.";
    remedies = {Remedy::Set("tls_ca")};
  } else if (NeverConnected(status) && !UsesTls(address) && !mentions("refused")) {
    advice = "If it uses TLS, connect with TLS.";
    remedies = {Remedy::Set("tls"), Remedy::Set("tls_ca")};
  } else if (address.IsLoopback()) {
    advice = "Start allotd, or name another server.";
    remedies = {Remedy::Set("server")};
  }
  const std::size_t colon = text.rfind(": ");
  return {
      Reason::kUnavailable,
      fmt::format("cannot reach a server at {} ({}). {}", address.ToString(),
                  Printable(colon == std::string::npos ? text : text.substr(colon + 2)), advice),
      remedies};
}

}  // namespace allot
