// The real server, as programs see it over gRPC.
#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include <map>
#include <thread>

#include "allot/client/client.h"
#include "tests/support/crashes.h"
#include "tests/support/deployment.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"
#include "tests/support/raw_stream.h"

namespace allot {
namespace {

using google::protobuf::MethodDescriptor;
using testing::HasSubstr;

const google::protobuf::ServiceDescriptor& Api() {
  return *v1::GetStudyRequest::descriptor()->file()->service(0);
}

template <typename T>
T Parsed(const std::string& text) {
  T message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message;
}

class Protocol : public testing::Test {
 protected:
  Protocol() {
    at_.folder().Write("c.csv", "category,population\na,5e8\nb,3e8\n");
    for (const char* study : {"s", "other"}) {
      at_.Ok({"study", "create", study, "c.csv", "--budget", "100000000", "--bound", "paper"});
    }
  }

  std::string Token(const std::string& id, const std::string& token) {
    return client_
        .CreateToken(
            Parsed<v1::CreateTokenRequest>(fmt::format("token_id: '{}' token {{ {} }}", id, token)))
        .secret();
  }

  RawReply Raw(const std::string& method, const std::string& bytes, const std::string& secret) {
    return RawCall(at_.address(), "/allot.v1.AllotService/" + method, bytes, secret);
  }

  RawReply Try(const MethodDescriptor& method, const std::string& text, const std::string& secret) {
    const std::unique_ptr<google::protobuf::Message> request(
        google::protobuf::MessageFactory::generated_factory()
            ->GetPrototype(method.input_type())
            ->New());
    EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, request.get())) << text;
    return Raw(std::string(method.name()), request->SerializeAsString(), secret);
  }

  Deployment at_;
  Client client_{{.server = at_.address()}};
};

struct Rule {
  v1::Role least;
  std::string request;     // About the study "s".
  bool any_study = false;  // It lists only what the caller may see, so every study's token may.
};

const std::map<std::string, Rule> rules = {
    {"GetStudy", {v1::ROLE_VIEWER, "name: 'studies/s'"}},
    {"ListStudies", {v1::ROLE_VIEWER, "", true}},
    {"GetStudyStatus", {v1::ROLE_VIEWER, "name: 'studies/s/status'"}},
    {"GetBatch", {v1::ROLE_VIEWER, "name: 'studies/s/batches/1'"}},
    {"ListBatches", {v1::ROLE_VIEWER, "parent: 'studies/s'"}},
    {"GetAllocation", {v1::ROLE_VIEWER, "name: 'studies/s/allocation'"}},
    {"WatchAllocation", {v1::ROLE_VIEWER, "name: 'studies/s/allocation'"}},
    {"CreateBatch", {v1::ROLE_SITE, "parent: 'studies/s' size: 1"}},
    {"CloseBatch", {v1::ROLE_SITE, "name: 'studies/s/batches/1'"}},
    {"UploadResults", {v1::ROLE_LAB, "parent: 'studies/s' last: true"}},
    {"RetractResults", {v1::ROLE_LAB, "parent: 'studies/s' ids: '1'"}},
    {"ListUploads", {v1::ROLE_LAB, "parent: 'studies/s'"}},
    {"ListCollections", {v1::ROLE_LAB, "parent: 'studies/s'"}},
    {"ListSites", {v1::ROLE_VIEWER, "parent: 'studies/s'"}},
    {"SetSite", {v1::ROLE_COORDINATOR, "parent: 'studies/s' site: 'X'"}},
    {"OpenWave", {v1::ROLE_COORDINATOR, "parent: 'studies/spare'"}},
    {"UploadFrame", {v1::ROLE_COORDINATOR, "parent: 'studies/spare' last: true"}},
    {"ListFrames", {v1::ROLE_COORDINATOR, "parent: 'studies/s'"}},
    {"CollectSamples", {v1::ROLE_SITE, "parent: 'studies/s'"}},
    {"ReopenStudy", {v1::ROLE_COORDINATOR, "name: 'studies/spare'"}},
    {"DeleteStudy", {v1::ROLE_COORDINATOR, "name: 'studies/spare'"}},
    {"RenameCategory", {v1::ROLE_COORDINATOR, "parent: 'studies/spare' new_name: 'n'"}},
    {"DropCategory", {v1::ROLE_COORDINATOR, "parent: 'studies/spare'"}},
    {"CreateStudy",
     {v1::ROLE_COORDINATOR,
      "study_id: 's' study { budget: 1 categories { category: 'a' weight: 1 } }"}},
    {"UpdateStudy", {v1::ROLE_COORDINATOR, "study { name: 'studies/s' batch_size: 5 }"}},
    {"CloseStudy", {v1::ROLE_COORDINATOR, "name: 'studies/spare'"}},
    {"VerifyStudy", {v1::ROLE_COORDINATOR, "name: 'studies/s'"}},
    {"ListResults", {v1::ROLE_COORDINATOR, "parent: 'studies/s'"}},
    {"ListAuditEvents", {v1::ROLE_COORDINATOR, "parent: 'studies/s'"}},
    {"CreateToken", {v1::ROLE_ADMIN, "token_id: 'new' token { role: ROLE_VIEWER }"}},
    {"GetToken", {v1::ROLE_ADMIN, "name: 'tokens/revoked'"}},
    {"ListTokens", {v1::ROLE_COORDINATOR, "", true}},
    {"RevokeToken", {v1::ROLE_ADMIN, "name: 'tokens/revoked'"}},
    {"DownloadBackup", {v1::ROLE_ADMIN, ""}}};

TEST_F(Protocol, EveryRpcAdmitsExactlyTheCallersThatItsRuleNames) {
  const std::array rising = {v1::ROLE_VIEWER, v1::ROLE_LAB, v1::ROLE_SITE, v1::ROLE_COORDINATOR,
                             v1::ROLE_ADMIN};
  std::map<v1::Role, std::string> tokens;
  for (const v1::Role role : rising) {
    const std::string& name = v1::Role_Name(role);
    tokens[role] = Token(name, "role: " + name + (role == v1::ROLE_SITE ? " site: 'X'" : ""));
  }
  const std::string foreign = Token("foreign", "role: ROLE_ADMIN study: 'studies/other'");
  const std::string revoked = Token("revoked", "role: ROLE_ADMIN");
  at_.Ok({"token", "revoke", "revoked"});
  at_.Ok({"next", "s", "--size", "5", "--site", "X"});
  at_.folder().Write("r.csv", "id,category,result\n1,a,positive\n");
  // Once it is retracted, neither a site nor a lab is refused for not having sent it.
  at_.Ok({"upload", "s", "r.csv", "--site", "X"});
  at_.Ok({"retract", "s", "1"});

  for (int i = 0; i < Api().method_count(); ++i) {
    const MethodDescriptor& method = *Api().method(i);
    SCOPED_TRACE(method.name());
    ASSERT_TRUE(rules.contains(std::string(method.name()))) << "say who may call this RPC";
    const Rule& rule = rules.at(std::string(method.name()));
    for (const std::string& secret : {std::string(), revoked, std::string("allot_unknown")}) {
      EXPECT_EQ(Try(method, rule.request, secret).code, grpc::UNAUTHENTICATED);
    }
    EXPECT_EQ(Try(method, rule.request, foreign).code,
              rule.any_study ? grpc::OK : grpc::PERMISSION_DENIED);
    grpc::StatusCode admitted = method.name() == "CreateStudy" ? grpc::ALREADY_EXISTS : grpc::OK;
    if (rule.request.find("studies/spare") != std::string::npos) admitted = grpc::NOT_FOUND;
    for (const auto& [role, secret] : tokens) {
      const RawReply reply = Try(method, rule.request, secret);
      const bool may = std::ranges::find(rising, role) >= std::ranges::find(rising, rule.least);
      EXPECT_EQ(reply.code, may ? admitted : grpc::PERMISSION_DENIED)
          << v1::Role_Name(role) << ": " << reply.message;
    }
  }
}

TEST_F(Protocol, PollingAndPreviewsChangeNothing) {
  at_.folder().Write("r.csv", "category,tested,positive\na,900,9\nb,900,300\n");
  at_.Ok({"upload", "s", "r.csv"});
  at_.Ok({"next", "s", "--size", "50"});
  const auto stored = [&] {
    return ReadWhole(at_.database()) + ReadWhole(at_.database().string() + "-wal");
  };
  const std::string before = stored();
  auto poll = Parsed<v1::GetAllocationRequest>("name: 'studies/s/allocation'");
  const v1::Allocation allocation = client_.GetAllocation(poll);
  at_.Ok({"next", "s", "--preview", "--request-id", "r"});
  at_.Ok({"status", "s"});
  poll.set_known_version(allocation.version());
  EXPECT_TRUE(client_.GetAllocation(poll).unchanged());
  EXPECT_TRUE(stored() == before);

  EXPECT_EQ(allocation.open_batches(0).pending(), 50);
  const v1::Batch batch =
      client_.CreateBatch(Parsed<v1::CreateBatchRequest>("parent: 'studies/s'"));
  EXPECT_EQ(batch.categories(0).tests(), allocation.next().categories(0).tests());
  EXPECT_EQ(client_.GetAllocation(poll).open_batches_size(), 2);
}

TEST_F(Protocol, MalformedRequestsGetAClearErrorAndStoreNothing) {
  const std::string admin = Token("admin", "role: ROLE_ADMIN");
  const RawReply bad_text = Raw("GetStudy", "\x0a\x02\xff\xfe", admin);
  EXPECT_EQ(bad_text.reason, "INVALID_INPUT");
  EXPECT_THAT(bad_text.message, HasSubstr("UTF-8"));

  auto upload = Parsed<v1::UploadResultsRequest>(
      "parent: 'studies/s' results { id: '1' category: 'a' outcome: 'void' }");
  EXPECT_THAT(Raw("UploadResults", upload.SerializeAsString(), admin).message,
              HasSubstr("ended before a message with `last`"));
  std::string wide;
  for (int i = 0; i < 90; ++i) wide += "é";
  for (int i = 0; i < 500; ++i)
    *upload.add_results() = Parsed<v1::Result>("id: '2' category: '" + wide + "'");
  upload.set_source(wide);
  EXPECT_THAT([&] { client_.UploadResults(upload); }, Fails(Reason::kInvalidInput, "no category"));

  Draws draws(1);
  for (int run = 0; run < 300; ++run) {
    std::string noise = "\x0a\x09studies/s";
    for (Count i = draws.Whole(0, 8); i > 0; --i) noise += static_cast<char>(draws.Whole(0, 60));
    const MethodDescriptor& method = *Api().method(run % Api().method_count());
    // A study's name alone is a sound request to close or delete it.
    if (method.name() == "CloseStudy" || method.name() == "DeleteStudy") continue;
    if (method.server_streaming()) continue;
    EXPECT_THAT(Raw(std::string(method.name()), noise, admin).code,
                testing::Not(testing::AnyOf(grpc::INTERNAL, grpc::UNKNOWN, grpc::UNAVAILABLE)));
  }
  const auto status = Parsed<v1::GetStudyStatusRequest>("name: 'studies/s/status'");
  EXPECT_EQ(client_.GetStudyStatus(status).overall().voids(), 0);
}

TEST_F(Protocol, HealthAndReflectionNeedNoToken) {
  EXPECT_EQ(RawCall(at_.address(), "/grpc.health.v1.Health/Check", "").bytes, "\x08\x01");
  const std::string list_services("\x3a\x00", 2);
  EXPECT_THAT(
      RawCall(at_.address(), "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
              list_services)
          .bytes,
      HasSubstr("allot.v1.AllotService"));
}

// One team. After a kill it sends its unanswered round again, under the same request ids.
class Team {
 public:
  explicit Team(int first) : number_(first) {}

  void Work(const ClientOptions& options, std::atomic<int>& rounds, bool once) {
    Client client(options);
    try {
      for (bool more = true; more; more = !once) {
        Round(client);
        ++rounds;
      }
    } catch (const Error& error) {
      EXPECT_TRUE(!once && error.reason() == Reason::kUnavailable) << error.what();
    }
  }

  const Acknowledged& told() const { return told_; }

 private:
  void Round(Client& client) {
    told_.batches.insert(client
                             .CreateBatch(Parsed<v1::CreateBatchRequest>(fmt::format(
                                 "parent: 'studies/s' size: 5 request_id: 'b{}'", number_)))
                             .name());
    const auto upload = Parsed<v1::UploadResultsRequest>(
        fmt::format("parent: 'studies/s' request_id: 'u{}' counts: COUNTS_NEW "
                    "results {{ count: 1 category: 'b' outcome: 'positive' }}",
                    number_));
    client.UploadResults(upload, Acknowledged::kSamples, [&](std::size_t i) {
      return Parsed<v1::Result>(
          fmt::format("id: 'u{}-{}' category: 'a' outcome: 'negative'", number_, i));
    });
    told_.uploads.insert(number_++);
  }

  int number_;
  Acknowledged told_;
};

Survivors SurvivorsAt(Client client) {
  Survivors found;
  client.ListResults(Parsed<v1::ListResultsRequest>("parent: 'studies/s'"),
                     [&](const v1::Result& at) {
                       if (at.has_id()) found.samples.push_back(at.id());
                       found.counts += at.count();
                     });
  const auto batches = client.ListBatches(Parsed<v1::ListBatchesRequest>("parent: 'studies/s'"));
  for (const v1::Batch& batch : batches.batches()) found.batches.insert(batch.name());
  return found;
}

TEST_F(Protocol, HardKillsLoseNothingAcknowledgedAndDoubleNothing) {
  const ClientOptions options{.server = at_.address(), .patience = std::chrono::milliseconds(0)};
  std::vector<Team> teams = {Team(1'000'000), Team(2'000'000), Team(3'000'000), Team(4'000'000)};
  Draws draws(1);
  for (int kill = 0; kill < Crashes(); ++kill) {
    std::atomic<int> rounds = 0;
    {
      std::vector<std::jthread> working;
      working.reserve(teams.size());
      for (Team& team : teams) working.emplace_back([&] { team.Work(options, rounds, false); });
      EXPECT_TRUE(Eventually([&] { return rounds >= 8; }));
      std::this_thread::sleep_for(std::chrono::microseconds(draws.Whole(0, 5000)));
      at_.Kill();
    }
    at_.Start();
    const Survivors found = SurvivorsAt(Client(options));
    for (const Team& team : teams) ASSERT_THAT(Damage(team.told(), found), testing::IsEmpty());
  }
  std::atomic<int> rounds = 0;
  std::size_t answered = 0;
  for (Team& team : teams) {
    team.Work(options, rounds, true);
    answered += team.told().uploads.size();
  }
  const Survivors found = SurvivorsAt(Client(options));
  EXPECT_EQ(found.counts, answered);
  EXPECT_EQ(found.batches.size(), answered);
  at_.Ok({"verify"});
}

}  // namespace
}  // namespace allot
