// What a token may do beyond its role's RPCs, and the limits on it.
#include <future>

#include "server/store/callers.h"
#include "tests/server/harness.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

// A stream's listener that remembers why it was ended.
class Ending {
 public:
  Listener listener() {
    return {[state = state_](const Error& error) {
              std::call_once(state->once, [&] { state->why.set_value(error.what()); });
            },
            [](const auto&) {}};
  }

  std::string Why() { return state_->why.get_future().get(); }

 private:
  struct State {
    std::once_flag once;
    std::promise<std::string> why;
  };

  std::shared_ptr<State> state_ = std::make_shared<State>();
};

const RequestReader watch_s = TextReader("name: 'studies/s/allocation'");

class Access : public ServiceTest {
 protected:
  const Credentials x_ = at_.NewToken("x", "role: ROLE_SITE site: 'X'");
  const Credentials y_ = at_.NewToken("y", "role: ROLE_SITE site: 'Y'");
};

TEST_P(Access, ASiteActsAsItselfAndCannotTouchAnothersWork) {
  EXPECT_EQ(at_.Next("size: 9", x_).site(), "X");
  EXPECT_EQ(at_.Upload(Sample("1", "a", "positive") + Counts("b", 1, 1), x_).site(), "X");
  const std::string before = at_.Status().DebugString();
  const std::vector<std::function<void()>> attempts = {
      [&] { at_.Next("site: 'X'", y_); },
      [&] { at_.Run("CloseBatch", "name: 'studies/s/batches/1'", y_); },
      [&] { at_.Upload("site: 'X'" + Sample("2", "a", "void"), y_); },
      [&] { at_.Upload(Sample("2", "a", "void", "site: 'X'"), y_); },
      [&] { at_.Upload("batch: 'studies/s/batches/1'" + Sample("2", "a", "void"), y_); },
      [&] { at_.Upload("amend: true" + Sample("1", "a", "negative"), y_); },
      [&] { at_.Retract("ids: '1'", y_); },
      [&] { at_.Retract("upload: 'studies/s/uploads/1'", y_); }};
  for (const auto& attempt : attempts) EXPECT_THAT(attempt, Fails(Reason::kPermissionDenied));
  // The same answer whatever the other site's result was.
  for (const char* outcome : {"positive", "negative"}) {
    EXPECT_THAT([&] { at_.Upload(Sample("1", "a", outcome), y_); },
                Fails(Reason::kResultConflict, "sample \"1\" was sent by another site. Give"));
  }
  EXPECT_EQ(at_.Status().DebugString(), before);
  EXPECT_EQ(at_.Get<v1::ListUploadsResponse>("ListUploads", Harness::kParent, y_).uploads_size(),
            0);
  EXPECT_EQ(at_.Retract("ids: '1'", x_).retracted(), 1);
}

TEST_P(Access, ARequestIdNeverGivesOneCallerAnothersReply) {
  EXPECT_EQ(at_.Next("request_id: 'r'", x_).name(), "studies/s/batches/1");
  EXPECT_EQ(at_.Next("request_id: 'r'", y_).name(), "studies/s/batches/2");
}

TEST_P(Access, ASecretIsShownOnceAndStoredNowhere) {
  const std::string request = "request_id: 'r' token_id: 'v' token { role: ROLE_VIEWER }";
  const std::string secret = at_.Get<v1::Token>("CreateToken", request).secret();
  EXPECT_EQ(at_.Get<v1::Token>("GetToken", "name: 'tokens/me'", {secret}).name(), "tokens/v");
  EXPECT_EQ(at_.Get<v1::Token>("CreateToken", request).secret(), "");
  at_.database().Read([&](Sql& sql) {
    const auto bytes = [](const Row& row) { return row.Bytes(0) + row.Bytes(1); };
    for (const char* query :
         {"SELECT digest, message FROM tokens", "SELECT digest, reply FROM requests"}) {
      EXPECT_THAT(sql.All(query, {}, bytes), testing::Each(Not(testing::HasSubstr(secret))));
    }
  });
}

TEST_P(Access, AnAdminOfOneStudyCannotWidenItsReach) {
  at_.CreateStudy(10, "t");
  const Credentials admin = at_.NewToken("admin", "role: ROLE_ADMIN study: 'studies/t'");
  EXPECT_THAT([&] { at_.Run("CreateToken", "token_id: 'n' token { role: ROLE_VIEWER }", admin); },
              Fails(Reason::kPermissionDenied));
  at_.Run("CreateToken", "token_id: 'n' token { role: ROLE_VIEWER study: 'studies/t' }", admin);
  EXPECT_EQ(at_.Get<v1::ListTokensResponse>("ListTokens", "", admin).tokens_size(), 2);
  EXPECT_EQ(at_.Get<v1::ListStudiesResponse>("ListStudies", "", admin).studies_size(), 1);
  EXPECT_EQ(at_.Get<v1::ListAuditEventsResponse>("ListAuditEvents", "", admin).audit_events_size(),
            3);
}

TEST_P(Access, ACoordinatorManagesTheTokensBelowItInItsOwnStudyAndNoOthers) {
  at_.CreateStudy(10, "t");
  const Credentials own = at_.NewToken("own", "role: ROLE_COORDINATOR study: 'studies/t'");
  const Credentials any = at_.NewToken("any", "role: ROLE_COORDINATOR");
  at_.NewToken("elsewhere", "role: ROLE_VIEWER study: 'studies/s'");
  at_.NewToken("everywhere", "role: ROLE_VIEWER");
  const auto make = [&](const Credentials& caller, const std::string& id, const std::string& text) {
    at_.Run("CreateToken", "token_id: '" + id + "' token { " + text + " }", caller);
  };
  make(own, "site", "role: ROLE_SITE site: 'X' study: 'studies/t'");
  make(own, "lab", "role: ROLE_LAB study: 'studies/t'");
  make(any, "viewer", "role: ROLE_VIEWER study: 'studies/t'");
  const auto denied = Fails(Reason::kPermissionDenied);
  for (const Credentials& caller : {own, any}) {
    for (const char* text : {"role: ROLE_COORDINATOR study: 'studies/t'",
                             "role: ROLE_ADMIN study: 'studies/t'", "role: ROLE_VIEWER"}) {
      EXPECT_THAT([&] { make(caller, "n", text); }, denied) << text;
    }
    for (const char* name : {"name: 'tokens/own'", "name: 'tokens/everywhere'"}) {
      EXPECT_THAT([&] { at_.Run("RevokeToken", name, caller); }, denied) << name;
      EXPECT_THAT([&] { at_.Run("GetToken", name, caller); }, denied) << name;
    }
  }
  EXPECT_THAT([&] { make(own, "n", "role: ROLE_VIEWER study: 'studies/s'"); }, denied);
  EXPECT_THAT([&] { at_.Run("RevokeToken", "name: 'tokens/elsewhere'", own); }, denied);

  EXPECT_TRUE(at_.Get<v1::Token>("RevokeToken", "name: 'tokens/site'", own).has_revoke_time());
  const auto listed = at_.Get<v1::ListTokensResponse>("ListTokens", "", own);
  std::vector<std::string> names;
  for (const v1::Token& token : listed.tokens()) names.push_back(token.name());
  EXPECT_THAT(names, testing::ElementsAre("tokens/lab", "tokens/site", "tokens/viewer"));
}

TEST_P(Access, AnExpiredTokenIsRefused) {
  at_.database().Write(
      [](Sql& sql) {
        v1::Token token = store::TokenNamed(sql, "tokens/x").value();
        token.mutable_expire_time()->set_seconds(Now().seconds() - 1);
        store::UpdateToken(sql, token);
      },
      Database::Ending::kCommit);
  EXPECT_THAT([&] { at_.Next("", x_); }, Fails(Reason::kUnauthenticated, "has expired"));
}

TEST_P(Access, RevokingATokenEndsItsOpenStreams) {
  Ending watching;
  Ending uploading;
  const auto watch = at_.service().Watch(x_, watch_s, watching.listener());
  const auto upload = at_.service().Upload(x_, uploading.listener());
  upload->Add(TextReader(Harness::kParent + Sample("1", "a", "void")));
  at_.Run("RevokeToken", "name: 'tokens/x'");
  EXPECT_THAT(watching.Why(), testing::HasSubstr("was revoked"));
  EXPECT_THAT(uploading.Why(), testing::HasSubstr("was revoked"));
  EXPECT_THAT([&] { upload->Store(); }, Fails(Reason::kUnauthenticated));
}

INSTANTIATE_TEST_SUITE_P(, Access, EveryStore());

TEST(Limits, StreamsPastTheirLimitAreRefusedByName) {
  Harness at(NewSqlite(), {.uploads_in_flight = 2,
                           .uploads_in_flight_per_token = 1,
                           .rows_in_flight = 3,
                           .watchers_per_token = 1});
  at.CreateStudy();
  const Credentials site = at.NewToken("x", "role: ROLE_SITE site: 'X'");
  const auto upload = [&](const Credentials& caller) {
    return at.service().Upload(caller, Ending().listener());
  };
  auto first = upload(site);
  EXPECT_THAT([&] { upload(site); }, Fails(Reason::kBusy, "1 uploads in flight for one token"));
  const auto second = upload(kLocal);
  EXPECT_THAT([&] { upload(kLocal); }, Fails(Reason::kBusy, "limit of 2 uploads in flight"));
  second->Add(TextReader(Harness::kParent + Counts("a", 1, 1)));
  EXPECT_THAT([&] { first->Add(TextReader(Harness::kParent + Counts("a", 1, 1))); },
              Fails(Reason::kBusy, "limit of 3 rows in flight"));
  first.reset();
  EXPECT_EQ(at.Upload(Sample("1", "a", "void"), site).added(), 1);

  const auto watch = at.service().Watch(site, watch_s, Ending().listener());
  EXPECT_THAT([&] { at.service().Watch(site, watch_s, Ending().listener()); },
              Fails(Reason::kBusy, "open watchers for one token"));
}

TEST(Limits, AStalledUploadHoldsUpNobodyAndIsEnded) {
  Harness at(NewSqlite(), {.upload_idle_time = std::chrono::milliseconds(1)});
  at.CreateStudy();
  Ending ending;
  const auto stalled = at.service().Upload(kLocal, ending.listener());
  stalled->Add(TextReader(Harness::kParent + Counts("a", 5, 5)));
  EXPECT_EQ(at.Upload(Counts("a", 1, 1)).added(), 2);
  EXPECT_THAT(ending.Why(), testing::HasSubstr("idle past the limit"));
}

TEST(Limits, ATokenPastItsRateIsRefusedAndOthersAreNot) {
  Harness at(NewSqlite(), {.requests_per_second_per_token = 1});
  const Credentials eager = at.NewToken("eager", "role: ROLE_VIEWER");
  EXPECT_THAT(
      [&] {
        for (int i = 0; i < 1000; ++i) at.Run("ListStudies", "", eager);
      },
      Fails(Reason::kBusy, "1 requests a second"));
  EXPECT_NO_THROW(at.Run("ListStudies", "", at.NewToken("calm", "role: ROLE_VIEWER")));
  EXPECT_THAT(at.service().Metrics(kLocal),
              testing::HasSubstr(R"(allot_requests_total{method="ListStudies",result="BUSY"} 1)"));
}

}  // namespace
}  // namespace allot
