// Which server a command talks to, and as whom.
#pragma once

#include <string>

#include "allot/client/client.h"
#include "common/convert/names.h"
#include "common/options/command.h"

namespace allot {

// From the flags, then the environment, then the saved login. A saved token goes only to the
// server that it was saved for.
ClientOptions ClientOptionsOf(const Arguments& arguments);

inline Client Connect(const Arguments& arguments) { return Client(ClientOptionsOf(arguments)); }

// Keeps the options for later commands, readable by this user alone.
void SaveLogin(const ClientOptions& options);
void ForgetLogin();

// The arguments that many commands share.
Option StudyArgument();
Option RequestIdOption();
Option DryRunOption();

std::string StudyId(const Arguments& arguments);
// The text of a flag that names something, or an empty one. Throws unless it passes CheckName.
std::string NameIn(const Arguments& arguments, const std::string& flag);
v1::Study FetchStudy(Client& client, const Arguments& arguments);

// Reads a batch's or an upload's number, or its whole name, which must lie in the command's study.
std::int64_t SerialIn(const Arguments& arguments, const std::string& name);

// A request to send results or collections, with the flags that the two have in common.
template <typename Request>
Request RequestToSend(const Arguments& arguments) {
  Request request;
  request.set_site(NameIn(arguments, "--site"));
  if (arguments.Has("--batch")) {
    request.set_batch(BatchName(StudyId(arguments), SerialIn(arguments, "--batch")));
  }
  request.set_amend(arguments.Has("--amend"));
  request.set_request_id(NameIn(arguments, "--request-id"));
  request.set_validate_only(arguments.Has("--dry-run"));
  return request;
}

}  // namespace allot
