// allotd: reads its flags, joins a database to the service and its edges, and waits for a signal.
#include <malloc.h>

#include <csignal>
#include <fstream>
#include <optional>
#include <sstream>

#include "common/network/dashboard_notice.h"
#include "common/options/command.h"
#include "core/base/text.h"
#include "server/edge/descriptors.h"
#include "server/grpc/server.h"
#include "server/http/server.h"
#include "server/store/postgres/database.h"
#include "server/store/sqlite/database.h"

namespace allot {
namespace {

std::string ReadPem(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream(path).rdbuf();
  if (content.str().find("-----BEGIN") == std::string::npos) {
    Invalid("cannot read {} as a PEM file. Check the path and its permissions.", Quoted(path));
  }
  return content.str();
}

std::optional<TlsIdentity> TlsOf(const Arguments& arguments) {
  const auto certificates = arguments.Parsed("--tls-cert", ReadPem);
  const auto key = arguments.Parsed("--tls-key", ReadPem);
  if (certificates.has_value() != key.has_value()) Invalid("give both --tls-cert and --tls-key.");
  if (!key) return std::nullopt;
  return TlsIdentity{*certificates, *key};
}

// Beyond loopback, a listener needs tokens and TLS.
void CheckSafe(const Address& address, const Arguments& arguments) {
  if (address.IsLoopback()) return;
  if (arguments.Has("--no-auth")) {
    Invalid("--no-auth works on loopback only, and {} is not. Leave it out.", address.ToString());
  }
  if (!arguments.Has("--tls-cert") && !arguments.Has("--behind-tls-proxy")) {
    Invalid(
        "{} is beyond loopback, where tokens and results need TLS. Give --tls-cert and --tls-key, "
        "or --behind-tls-proxy if a proxy in front does the TLS.",
        address.ToString());
  }
}

std::optional<Address> HttpAddressOf(const Arguments& arguments, const Address& grpc) {
  if (arguments.Text("--http") == "off") return std::nullopt;
  constexpr int kLastPort = 65535;
  const Address beside{"127.0.0.1", grpc.port == 0 || grpc.port == kLastPort ? 0 : grpc.port + 1};
  const Address address = arguments.Parsed("--http", Address::Parse).value_or(beside);
  CheckSafe(address, arguments);
  return address;
}

LogFormat ParseLogFormat(const std::string& text) {
  if (text == "text") return LogFormat::kText;
  if (text == "json") return LogFormat::kJson;
  Invalid("{} is no log format. Give text or json.", Quoted(text));
}

// Blocks the signals that stop the server, for every thread started later, and returns them.
sigset_t TakeOverSignals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A file size limit then fails the write, as a full disk does.
  sigset_t stopping;
  sigemptyset(&stopping);
  sigaddset(&stopping, SIGTERM);
  sigaddset(&stopping, SIGINT);
  pthread_sigmask(SIG_BLOCK, &stopping, nullptr);
  return stopping;
}

void Serve(const Arguments& arguments) {
  const Address address =
      arguments.Parsed("--listen", Address::Parse).value_or(Address::Parse(kDefaultAddress));
  CheckSafe(address, arguments);
  const std::optional<Address> http_address = HttpAddressOf(arguments, address);
  const std::optional<TlsIdentity> tls = TlsOf(arguments);
  const ServiceOptions options{
      .require_tokens = !arguments.Has("--no-auth"),
      .log_format = arguments.Parsed("--log-format", ParseLogFormat).value_or(LogFormat::kText)};
  const std::string db = arguments.Has("--db") ? arguments.Text("--db") : "allot.db";
  const std::string file = IsDatabaseUrl(db) ? DescribePostgres(db) : db;

  const sigset_t stopping = TakeOverSignals();
  const ConnectionLimits limits = ShareOutDescriptors();
  const std::unique_ptr<Database> database = IsDatabaseUrl(db) ? OpenPostgres(db) : OpenSqlite(db);
  Service service(*database, options);
  {
    GrpcServer grpc(service, address, {tls, limits.grpc});
    std::optional<HttpServer> http;
    if (http_address) {
      http.emplace(service, *http_address, HttpOptions{tls, options.require_tokens, limits.http});
    }
    const DashboardNotice notice(grpc.address(), http ? http->url() : "");
    service.Say(fmt::format("listening on {} {}({}, {}), with its data in {}",
                            grpc.address().ToString(), http ? "and " + http->url() + " " : "",
                            tls ? "TLS" : "no TLS", options.require_tokens ? "tokens" : "no tokens",
                            file));
    const timespec second{1, 0};
    while (sigtimedwait(&stopping, nullptr, &second) < 0) {
      grpc.Tick();
      malloc_trim(0);  // Or the memory of one large request stays with the process for good.
    }
    service.Stop();
  }
  service.Say("stopped");
}

void MoveOrServe(const Arguments& arguments) {
  if (!arguments.Has("--move-from")) return Serve(arguments);
  const std::string url = arguments.Text("--db");
  if (!IsDatabaseUrl(url))
    Invalid("--move-from needs a place to move to. Give --db postgresql://...");
  const std::int64_t rows = MoveToPostgres(arguments.Text("--move-from"), url);
  fmt::print("Copied {} to {}, and read them all back equal.\nStart the servers with this --db.\n",
             Counted(rows, "row"), DescribePostgres(url));
}

}  // namespace
}  // namespace allot

int main(int argc, char** argv) {
  const allot::Command serve{
      .summary = "The allot server: keeps studies, takes results and hands out batches.",
      .example =
          "allotd\n"
          "allotd --db survey.db --listen 0.0.0.0:7460 --tls-cert cert.pem --tls-key key.pem",
      .options = {{"--db", "FILE|URL",
                   "A SQLite file, made if it is missing, or postgresql://... (allot.db)"},
                  {"--listen", "HOST:PORT", "The address for gRPC (127.0.0.1:7460)"},
                  {"--http", "HOST:PORT|off",
                   "The address for the dashboard and HTTP (127.0.0.1, at the next port)"},
                  {"--tls-cert", "FILE", "The certificate chain, in PEM"},
                  {"--tls-key", "FILE", "Its private key, in PEM"},
                  {"--behind-tls-proxy", "",
                   "Listen beyond loopback in clear: a proxy does the TLS"},
                  {"--no-auth", "", "Let every caller do anything; on loopback only"},
                  {"--move-from", "FILE",
                   "Copy this SQLite file to PostgreSQL, check it, and exit"},
                  {"--log-format", "text|json", "The form of the log on standard error (text)"}},
      .run = allot::MoveOrServe};
  return allot::RunProgram("allotd", {serve}, argc, argv);
}
