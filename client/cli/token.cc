// allot token create|list|revoke, and allot login
#include <google/protobuf/util/time_util.h>
#include <termios.h>
#include <unistd.h>

#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "common/report/tables.h"
#include "core/base/date.h"
#include "core/base/text.h"

namespace allot {
namespace {

v1::Role ParseRole(const std::string& text) {
  for (const v1::Role role :
       {v1::ROLE_ADMIN, v1::ROLE_COORDINATOR, v1::ROLE_SITE, v1::ROLE_LAB, v1::ROLE_VIEWER}) {
    if (text == Spelled(v1::Role_Name(role))) return role;
  }
  Invalid("{} is no role. Give admin, coordinator, site, lab or viewer.", Quoted(text));
}

google::protobuf::Timestamp EndOfDay(const std::string& text) {
  const std::chrono::sys_seconds end =
      std::chrono::sys_days{ParseIsoDate(text)} + std::chrono::days(1);
  return google::protobuf::util::TimeUtil::SecondsToTimestamp(end.time_since_epoch().count() - 1);
}

std::string TokenId(const Arguments& arguments) {
  CheckId("token", arguments.Text("NAME"));
  return arguments.Text("NAME");
}

Table TableOf(const v1::Token& token) {
  v1::ListTokensResponse list;
  *list.add_tokens() = token;
  return TokensTable(list);
}

void CreateToken(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  v1::CreateTokenRequest request;
  request.set_token_id(TokenId(arguments));
  v1::Token& wanted = *request.mutable_token();
  wanted.set_role(arguments.Parsed("--role", ParseRole).value());
  if (arguments.Has("--study")) wanted.set_study(StudyName(NameIn(arguments, "--study")));
  wanted.set_site(NameIn(arguments, "--site"));
  if (wanted.role() == v1::ROLE_SITE && wanted.site().empty()) wanted.set_site(request.token_id());
  if (const auto end = arguments.Parsed("--expires", EndOfDay))
    *wanted.mutable_expire_time() = *end;

  const v1::Token token = Connect(arguments).CreateToken(request);
  if (token.secret().empty()) {
    Fail(
        Reason::kUnavailable,
        "token {0} was made, but the reply with its secret was lost. Run `allot token revoke {0}`, "
        "and make another.",
        request.token_id());
  }
  Print(format, token, {{"token", "secret"}, {{request.token_id(), token.secret()}}},
        token.secret() + "\n");
  Note("This secret is shown only once. Its holder gives it to `allot login`.");
  Note(NotesOf(token));
}

void ListTokens(const Arguments& arguments) {
  const v1::ListTokensResponse list = Connect(arguments).ListTokens();
  Print(FormatOf(arguments), list, TokensTable(list));
}

void RevokeToken(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  v1::RevokeTokenRequest request;
  request.set_name(TokenName(TokenId(arguments)));
  const v1::Token token = Connect(arguments).RevokeToken(request);
  Print(format, token, TableOf(token), fmt::format("Revoked token {}.\n", TokenId(arguments)));
}

// From standard input, which keeps it out of the shell's history and the list of processes.
std::string AskForSecret() {
  termios usual{};
  const bool terminal = tcgetattr(STDIN_FILENO, &usual) == 0;
  if (terminal) {
    termios silent = usual;
    silent.c_lflag = (silent.c_lflag & ~ECHO) | ECHONL;
    tcsetattr(STDIN_FILENO, TCSANOW, &silent);
    fmt::print(stderr, "Paste the token: ");
  }
  std::string secret;
  std::cin >> secret;
  if (terminal) tcsetattr(STDIN_FILENO, TCSANOW, &usual);
  if (secret.empty()) Invalid("no token came on standard input. Paste it, or pipe it in.");
  return secret;
}

void Login(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  if (arguments.Has("--forget")) return ForgetLogin();
  ClientOptions options = ClientOptionsOf(arguments);
  options.token = AskForSecret();
  v1::GetTokenRequest request;
  request.set_name(TokenName("me"));
  const v1::Token token = Client(options).GetToken(request);
  SaveLogin(options);
  Print(format, token, TableOf(token),
        fmt::format("Logged in to {} as {}, with the role {}.\n", options.server,
                    LastPart(token.name()), Spelled(v1::Role_Name(token.role()))));
}

}  // namespace

Commands TokenCommands() {
  const Option name{"NAME", "", "The token's name, as the audit trail will show it",
                    Option::Use::kRequired};
  return {{"token", "Create, list or revoke tokens", "allot token list"},
          {"token create",
           "Create a token, and print its secret once",
           "allot token create namur --role site --study be --expires 2030-06-30",
           {name,
            {"--role", "ROLE", "admin, coordinator, site, lab or viewer", Option::Use::kRequired},
            {"--study", "STUDY", "Limit it to one study"},
            {"--site", "SITE", "The site or the lab that the token acts as (the token's name)"},
            {"--expires", "YYYY-MM-DD", "Its last day, in UTC"}},
           CreateToken},
          {"token list", "List the tokens", "allot token list", {}, ListTokens},
          {"token revoke", "End a token at once", "allot token revoke namur", {name}, RevokeToken},
          {"login",
           "Keep a server and a token, read from standard input, for later commands",
           "allot login --server survey.example.org:7460",
           {{"--forget", "", "Remove the saved login"}},
           Login}};
}

}  // namespace allot
