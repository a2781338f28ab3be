#include "server/service/authenticator.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <cctype>

#include "allot/base/error.h"
#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "server/service/call.h"
#include "server/store/callers.h"

namespace allot {

std::string BearerSecret(std::string_view header) {
  constexpr std::string_view kScheme = "bearer ";
  const auto lower = [](unsigned char c) { return std::tolower(c); };
  if (std::ranges::equal(header.substr(0, kScheme.size()), kScheme, {}, lower)) {
    header.remove_prefix(kScheme.size());
  }
  return std::string(header);
}

bool IsLocal(const v1::Token& caller) { return LastPart(caller.name()) == kLocalCaller; }

void CheckRole(const v1::Token& caller, v1::Role role) {
  if (caller.role() >= role) return;
  Fail(Reason::kPermissionDenied, "this needs the role {}, and token {} has the role {}.",
       Spelled(v1::Role_Name(role)), LastPart(caller.name()),
       Spelled(v1::Role_Name(caller.role())));
}

void CheckScope(const v1::Token& caller, std::string_view study) {
  if (caller.study().empty() || StudyWithin(caller.study()) == study) return;
  Fail(Reason::kPermissionDenied, "token {} is for study {} only. Ask an admin for another.",
       LastPart(caller.name()), LastPart(caller.study()));
}

v1::Token Authenticator::Identify(const Credentials& credentials) const {
  if (!options_.require_tokens || (credentials.local && credentials.secret.empty())) {
    v1::Token local;
    local.set_name(TokenName(kLocalCaller));
    local.set_role(v1::ROLE_ADMIN);
    return local;
  }
  if (credentials.secret.empty()) {
    Fail(Reason::kUnauthenticated,
         "this server needs a token. Ask its admin for one, then run `allot login`.");
  }
  std::optional<v1::Token> token;
  database_.Read([&](Sql& sql) { token = store::TokenWithSecret(sql, credentials.secret); });
  const auto refuse = [](std::string_view why) {
    Fail(Reason::kUnauthenticated, "the token {}. Ask the server's admin for a new one.", why);
  };
  if (!token) refuse("is not known here");
  if (token->has_revoke_time()) refuse("was revoked");
  if (token->has_expire_time() && token->expire_time() <= Now()) refuse("has expired");
  return *std::move(token);
}

void Authenticator::Admit(const v1::Token& caller) {
  if (IsLocal(caller)) return;
  const double rate = options_.requests_per_second_per_token;
  const std::scoped_lock lock(mutex_);
  const auto now = std::chrono::steady_clock::now();
  Bucket& bucket = buckets_[caller.name()];
  const double earned = rate * std::chrono::duration<double>(now - bucket.time).count();
  bucket = {std::max(bucket.spent - earned, 0.0), now};
  if (bucket.spent + 1 > 2 * rate) {
    Fail(Reason::kBusy, "this token is past the limit of {} requests a second. Slow down.", rate);
  }
  bucket.spent += 1;
}

}  // namespace allot
