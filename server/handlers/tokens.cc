#include <google/protobuf/util/time_util.h>

#include "allot/base/error.h"
#include "common/convert/enums.h"
#include "common/convert/names.h"
#include "common/network/remedies.h"
#include "core/base/text.h"
#include "server/call/authenticator.h"
#include "server/call/paging.h"
#include "server/handlers/handlers.h"
#include "server/handlers/site_notes.h"
#include "server/store/bytes.h"
#include "server/store/callers.h"

namespace allot::handlers {
namespace {

using google::protobuf::util::TimeUtil;

constexpr std::string_view kOwnToken = "me";

// A coordinator manages only the tokens of one study's sites, labs and viewers.
bool RoleManages(const v1::Token& caller, const v1::Token& token) {
  if (caller.role() == v1::ROLE_ADMIN) return true;
  const bool below = token.role() == v1::ROLE_SITE || token.role() == v1::ROLE_LAB ||
                     token.role() == v1::ROLE_VIEWER;
  return caller.role() == v1::ROLE_COORDINATOR && below && !token.study().empty();
}

// A caller that is limited to a study manages only the tokens that are limited to it too.
void CheckManages(const Call& call, const v1::Token& token) {
  const v1::Token& caller = call.caller();
  if (!RoleManages(caller, token)) {
    Fail(Reason::kPermissionDenied,
         "a coordinator manages only site, lab and viewer tokens that are limited to a study. Ask "
         "an admin.");
  }
  if (caller.study().empty() || caller.study() == token.study()) return;
  Fail(Reason::kPermissionDenied, "this token manages only the tokens of study {}.",
       LastPart(caller.study()));
}

v1::Token Find(const Call& call, Sql& sql, const std::string& name) {
  CheckRole(call.caller(), v1::ROLE_COORDINATOR);
  const std::string id = ParseTokenName(name);
  const std::optional<v1::Token> token = store::TokenNamed(sql, name);
  if (!token) {
    Fail(Reason::kNotFound, {Remedy::Do("token list")},
         "there is no token {}. Check its name in the list of tokens.", id);
  }
  CheckManages(call, *token);
  return *token;
}

v1::Token NewToken(const Call& call, const v1::CreateTokenRequest& request) {
  CheckId("token", request.token_id());
  if (request.token_id() == kOwnToken || request.token_id() == kLocalCaller) {
    Invalid("the name {} is reserved. Choose another.", Quoted(request.token_id()));
  }
  v1::Token token = request.token();
  if (token.role() == v1::ROLE_UNSPECIFIED || !v1::Role_IsValid(token.role())) {
    Invalid("the token has no role. Give admin, coordinator, site, lab or viewer.");
  }
  if (token.role() == v1::ROLE_LAB && token.site().empty()) token.set_site(request.token_id());
  if (token.role() == v1::ROLE_SITE || token.role() == v1::ROLE_LAB) {
    CheckName("site", token.site());
  } else if (!token.site().empty()) {
    Invalid({Remedy::Unset("site")}, "only the token of a site or a lab has a site.");
  }
  const auto& expiry = token.expire_time();
  if (token.has_expire_time() && (expiry.seconds() < call.now().seconds() ||
                                  expiry.seconds() > TimeUtil::kTimestampMaxSeconds ||
                                  expiry.nanos() < 0 || expiry.nanos() >= 1'000'000'000)) {
    Invalid("the token's expiry is not a time in the future. Give a later one, or none.");
  }
  token.set_name(TokenName(request.token_id()));
  *token.mutable_create_time() = call.now();
  token.clear_revoke_time();
  token.clear_secret();
  token.clear_later_studies();
  token.clear_notes();
  token.clear_remedies();
  return token;
}

}  // namespace

v1::Token CreateToken(Call& call, const v1::CreateTokenRequest& request) {
  CheckManages(call, request.token());
  // The secret stays out of the stored reply, so a repeated request gets the token without it.
  std::string secret;
  v1::Token reply = call.Write(WriteId::Of(request), [&](Sql& sql) {
    v1::Token token = NewToken(call, request);
    if (!token.study().empty()) {
      sql.Lock(token.study());  // So that it cannot be deleted meanwhile.
      call.FindStudy(sql, ParseStudyName(token.study()));
    }
    const Notes notes = NotesOnNewSite(sql, token);
    secret = "allot_" + RandomHex(32);
    if (!store::InsertToken(sql, token, secret)) {
      Fail(Reason::kAlreadyExists, "there is or was a token {}. Choose another name.",
           request.token_id());
    }
    call.Audit(
        sql, token.study(), token.name(),
        Spelled(v1::Role_Name(token.role())) + (token.site().empty() ? "" : " " + token.site()));
    AddNotes(notes, token);
    return token;
  });
  reply.set_secret(secret);
  return reply;
}

v1::Token GetToken(Call& call, const v1::GetTokenRequest& request) {
  if (request.name() == TokenName(kOwnToken)) return call.caller();
  return call.Read([&](Sql& sql) { return Find(call, sql, request.name()); });
}

v1::ListTokensResponse ListTokens(Call& call, const v1::ListTokensRequest& request) {
  const Page page(request, "");
  std::vector<v1::Token> tokens = call.Read([&](Sql& sql) {
    return store::ListTokens(sql, call.caller().study(), page.after(), page.limit());
  });
  v1::ListTokensResponse reply;
  reply.set_next_page_token(page.Cut(tokens, [](const v1::Token& token) { return token.name(); }));
  for (v1::Token& token : tokens) {
    if (RoleManages(call.caller(), token)) *reply.add_tokens() = std::move(token);
  }
  return reply;
}

v1::Token RevokeToken(Call& call, const v1::RevokeTokenRequest& request) {
  v1::Token reply = call.Write(WriteId::Of(request), [&](Sql& sql) {
    sql.Lock(request.name());  // As store::LockToken does.
    v1::Token token = Find(call, sql, request.name());
    if (token.has_revoke_time()) return token;
    *token.mutable_revoke_time() = call.now();
    store::UpdateToken(sql, token);
    call.Audit(sql, token.study(), token.name(), "");
    return token;
  });
  call.shared().on_change("");
  return reply;
}

}  // namespace allot::handlers
