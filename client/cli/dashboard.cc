// allot dashboard
#include <google/protobuf/util/time_util.h>

#include <random>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/server.h"
#include "common/convert/names.h"
#include "common/network/dashboard_notice.h"
#include "core/base/text.h"

namespace allot {
namespace {

using google::protobuf::util::TimeUtil;

constexpr int kLinkHours = 12;

std::string ParseUrl(const std::string& text) {
  if (!text.starts_with("https://") && !text.starts_with("http://")) {
    Invalid("{} is no web address. Write it as https://survey.example.org:7461.", Quoted(text));
  }
  return text.ends_with('/') ? text : text + "/";
}

void Dashboard(const Arguments& arguments) {
  const Format format = FormatOf(arguments);
  const ClientOptions options = ClientOptionsOf(arguments);
  Client client(options);
  v1::GetTokenRequest own;
  own.set_name(TokenName("me"));
  const v1::Token caller = client.GetToken(own);
  // Never guessed: whoever listens at a wrong address could read the token.
  const bool several = options.server.find(',') != std::string::npos;
  if (several && !arguments.Has("--url")) {
    Invalid("several servers are named. Give the dashboard's address with --url.");
  }
  const std::string url =
      arguments.Parsed("--url", ParseUrl)
          .value_or(several ? "" : DashboardUrl(Address::Parse(options.server)));
  if (url.empty()) {
    Invalid(
        "the server at {} has --http off, or is not your own on this machine. Give its "
        "dashboard's address with --url.",
        options.server);
  }

  v1::CreateTokenRequest request;
  request.set_token_id(fmt::format("dashboard-{:08x}", std::random_device()()));
  v1::Token& wanted = *request.mutable_token();
  wanted.set_role(v1::ROLE_COORDINATOR);
  wanted.set_study(caller.study());
  *wanted.mutable_expire_time() =
      TimeUtil::GetCurrentTime() + TimeUtil::HoursToDuration(kLinkHours);
  const v1::Token token = client.CreateToken(request);
  if (token.secret().empty()) Fail(Reason::kUnavailable, "the reply was lost. Run this again.");

  // A browser keeps the fragment to itself, so the token reaches no proxy's log.
  const std::string link = url + "#token=" + token.secret();
  Print(format, token, {{"token", "link"}, {{request.token_id(), link}}}, link + "\n");
  Note(fmt::format(
      "Whoever opens this link is a coordinator for {} hours, or until `allot token revoke {}`.",
      kLinkHours, request.token_id()));
}

}  // namespace

Commands DashboardCommands() {
  return {{"dashboard",
           "Print a link that signs you in to the dashboard",
           "allot dashboard",
           {{"--url", "URL", "The dashboard's address (that of your own server on this machine)"}},
           Dashboard}};
}

}  // namespace allot
