#include "client/cli/server.h"

#include <cstdlib>
#include <fstream>
#include <iterator>

#include "client/cli/commands.h"
#include "client/cli/private_file.h"
#include "common/convert/names.h"
#include "common/files/formats/input.h"
#include "common/files/tables/values.h"
#include "common/network/address.h"
#include "common/options/library_logs.h"
#include "core/base/text.h"

namespace allot {
namespace {

using Tls = ClientOptions::Tls;

std::filesystem::path LoginPath() { return ConfigFolder() / "login"; }

// A line each for the server, the token and the use of TLS; then any certificates.
ClientOptions SavedLogin() {
  ClientOptions saved;
  std::ifstream file(LoginPath());
  std::string tls;
  if (!(file >> saved.server >> saved.token >> tls >> std::ws)) return {};
  if (tls == "tls") saved.tls = Tls::kAlways;
  if (tls == "plaintext") saved.tls = Tls::kNever;
  saved.ca_certificates.assign(std::istreambuf_iterator<char>(file), {});
  return saved;
}

std::string Variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

std::string ReadCertificates(const std::string& path) {
  std::string pem = LoadInput(path).bytes;
  if (pem.find("-----BEGIN CERTIFICATE") != std::string::npos) return pem;
  Invalid("{} holds no certificate. Give a PEM file.", Quoted(path));
}

}  // namespace

Options ServerOptions() {
  return {{"--server", "HOST:PORT",
           "The server, or several with commas (ALLOT_SERVER, the login, or 127.0.0.1:7460)"},
          {"--tls-ca", "FILE", "Trust this PEM certificate in place of the system's"},
          {"--tls", "", "Use TLS on loopback too"},
          {"--plaintext", "", "Use no TLS even beyond loopback: the token travels in clear"}};
}

ClientOptions ClientOptionsOf(const Arguments& arguments) {
  // Our own message says what gRPC would print.
  SilenceLibraryLogs();

  ClientOptions options = SavedLogin();
  const std::string server =
      arguments.Has("--server") ? arguments.Text("--server") : Variable("ALLOT_SERVER");
  if (!server.empty() && server != options.server) options = {.server = server};
  if (const std::string token = Variable("ALLOT_TOKEN"); !token.empty()) options.token = token;
  if (arguments.Has("--plaintext")) options.tls = Tls::kNever;
  if (arguments.Has("--tls") || arguments.Has("--tls-ca")) {
    if (arguments.Has("--plaintext")) Invalid("--plaintext contradicts the TLS flags. Keep one.");
    options.tls = Tls::kAlways;
  }
  if (const auto pem = arguments.Parsed("--tls-ca", ReadCertificates)) {
    options.ca_certificates = *pem;
  }
  return options;
}

void SaveLogin(const ClientOptions& options) {
  std::string_view tls = options.tls == Tls::kAlways ? "tls" : "usual";
  if (options.tls == Tls::kNever) tls = "plaintext";
  MakePrivateFolder(ConfigFolder());
  PrivateFile file(LoginPath());
  file.Write(
      fmt::format("{}\n{}\n{}\n{}", options.server, options.token, tls, options.ca_certificates));
  file.Commit();
}

void ForgetLogin() { std::filesystem::remove(LoginPath()); }

Option StudyArgument() { return {"STUDY", "", "The study's name", Option::Use::kRequired}; }

Option RequestIdOption() {
  return {"--request-id", "ID", "Repeating the command with this id repeats its first reply"};
}

Option DryRunOption() { return {"--dry-run", "", "Show what would happen, and store nothing"}; }

std::string StudyId(const Arguments& arguments) {
  CheckId("study", arguments.Text("STUDY"));
  return arguments.Text("STUDY");
}

v1::Study FetchStudy(Client& client, const Arguments& arguments) {
  v1::GetStudyRequest request;
  request.set_name(StudyName(StudyId(arguments)));
  return client.GetStudy(request);
}

std::string NameIn(const Arguments& arguments, const std::string& flag) {
  arguments.Parsed(flag, [](const std::string& text) {
    CheckName("value", text);
    return true;
  });
  return arguments.Text(flag);
}

std::int64_t SerialIn(const Arguments& arguments, const std::string& name) {
  const auto parse = [study = StudyId(arguments)](const std::string& text) {
    if (text != LastPart(text) && StudyWithin(text) != study) {
      Invalid("{} is not in study {}. Give its number alone.", Quoted(text), study);
    }
    const Count number = ParseCount(LastPart(text));
    CheckTests("number", number, 1);
    return number;
  };
  return arguments.Parsed(name, parse).value();
}

}  // namespace allot
