#include "server/call/authenticator.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "allot/base/error.h"
#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "server/call/call.h"
#include "server/store/bytes.h"
#include "server/store/callers.h"

namespace allot {
namespace {

// Why the token is of no more use; empty if it is valid.
std::string_view LapseOf(const v1::Token& token) {
  if (token.has_revoke_time()) return "was revoked";
  return token.has_expire_time() && token.expire_time() <= Now() ? "has expired" : "";
}

}  // namespace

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
  // The numbers of the roles are released, and are not in this order.
  constexpr std::array kRising = {v1::ROLE_UNSPECIFIED, v1::ROLE_VIEWER,      v1::ROLE_LAB,
                                  v1::ROLE_SITE,        v1::ROLE_COORDINATOR, v1::ROLE_ADMIN};
  if (std::find(std::ranges::find(kRising, role), kRising.end(), caller.role()) != kRising.end())
    return;
  Fail(Reason::kPermissionDenied, "this needs the role {}, and token {} has the role {}.",
       role == v1::ROLE_LAB ? "site or lab" : Spelled(v1::Role_Name(role)), LastPart(caller.name()),
       Spelled(v1::Role_Name(caller.role())));
}

void CheckScope(const v1::Token& caller, std::string_view study) {
  if (caller.study().empty() || store::NamesStudy(caller, StudyName(study))) return;
  Fail(Reason::kPermissionDenied, "token {} is for study {} only. Ask an admin for another.",
       LastPart(caller.name()), LastPart(caller.study()));
}

v1::Token Authenticator::Identify(const Credentials& credentials) {
  if (NeedsNoToken(credentials)) {
    v1::Token local;
    local.set_name(TokenName(kLocalCaller));
    local.set_role(v1::ROLE_ADMIN);
    return local;
  }
  if (credentials.secret.empty()) {
    Fail(Reason::kUnauthenticated, {Remedy::Do("login")},
         "this server needs a token. Ask its admin for one, then sign in with it.");
  }
  std::optional<v1::Token> token = LookUp(credentials.secret);
  const std::string_view lapse = token ? LapseOf(*token) : "is not known here";
  if (lapse.empty()) return *std::move(token);
  Fail(Reason::kUnauthenticated, "the token {}. Ask whoever gave it to you for a new one.", lapse);
}

bool Authenticator::Recognises(const Credentials& credentials) {
  if (NeedsNoToken(credentials)) return true;
  const std::string digest = Digest(credentials.secret);
  const std::scoped_lock lock(mutex_);
  return known_.contains(digest);
}

void Authenticator::Doubt() {
  const std::scoped_lock lock(mutex_);
  doubted_ = Clock::now();
}

bool Authenticator::NeedsNoToken(const Credentials& credentials) const {
  return !options_.require_tokens || (credentials.local && credentials.secret.empty());
}

std::optional<v1::Token> Authenticator::LookUp(const std::string& secret) {
  constexpr auto kBelievedFor = std::chrono::milliseconds(250);
  const std::string digest = Digest(secret);
  std::unique_lock lock(mutex_);
  const Clock::time_point now = Clock::now();
  const auto known = known_.find(digest);
  if (known != known_.end() && known->second.asked > std::max(doubted_, now - kBelievedFor)) {
    return known->second.token;
  }
  lock.unlock();
  std::optional<v1::Token> token;
  database_.Read([&](Sql& sql) { token = store::TokenWithSecret(sql, secret); });
  lock.lock();
  if (token && LapseOf(*token).empty()) {
    known_[digest] = {*token, now};
  } else {
    known_.erase(digest);
  }
  return token;
}

void Authenticator::Admit(const v1::Token& caller) {
  if (IsLocal(caller)) return;
  const double rate = options_.requests_per_second_per_token;
  const std::scoped_lock lock(mutex_);
  const auto now = Clock::now();
  Bucket& bucket = buckets_[caller.name()];
  const double earned = rate * std::chrono::duration<double>(now - bucket.time).count();
  bucket = {std::max(bucket.spent - earned, 0.0), now};
  if (bucket.spent + 1 > 2 * rate) {
    Fail(Reason::kBusy, "this token is past the limit of {} requests a second. Slow down.", rate);
  }
  bucket.spent += 1;
}

}  // namespace allot
