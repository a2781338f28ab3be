// What the real allotd's gRPC port does with callers that ask too much, most of them without a
// token.
#include <gmock/gmock.h>
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/descriptor_database.h>
#include <sys/resource.h>

#include <deque>
#include <future>

#include "allot/v1/service.pb.h"
#include "server/grpc/server.h"
#include "server/store/sqlite/database.h"
#include "tests/support/deployment.h"
#include "tests/support/peer.h"
#include "tests/support/raw_stream.h"

namespace allot {
namespace {

using testing::HasSubstr;

constexpr const char* kGetStudy = "/allot.v1.AllotService/GetStudy";
constexpr const char* kUpload = "/allot.v1.AllotService/UploadResults";
constexpr const char* kCheck = "/grpc.health.v1.Health/Check";
constexpr const char* kReflect = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";

// As grpc.health.v1.HealthCheckResponse has them.
constexpr const char* kServing = "\x08\x01";
constexpr const char* kNotServing = "\x08\x02";

// A message with one field, which holds a short text.
std::string Field(int number, const std::string& text) {
  return std::string{static_cast<char>(number << 3 | 2), static_cast<char>(text.size())} + text;
}

class GrpcGuards : public testing::Test {
 protected:
  explicit GrpcGuards(Deployment::Words launcher = {}) : at_({}, std::move(launcher)) {
    at_.folder().Write("c.csv", "category,population\na,5e8\n");
    at_.Ok({"study", "create", "s", "c.csv", "--budget", "100000"});
    secret_ = at_.Ok({"token", "create", "boss", "--role", "admin"});
    secret_.resize(secret_.find('\n'));
  }

  grpc::StatusCode GetStudy() {
    return RawCall(at_.address(), kGetStudy, Field(1, "studies/s"), secret_).code;
  }

  RawReply Compressed(const std::string& path, const std::string& bytes, const std::string& secret,
                      grpc_compression_algorithm algorithm = GRPC_COMPRESS_GZIP) {
    return RawStream(RawChannel(at_.address()), path, secret, algorithm).Ask(bytes);
  }

  Deployment at_;
  std::string secret_;
};

class GrpcWithFewFiles : public GrpcGuards {
 protected:
  GrpcWithFewFiles() : GrpcGuards({"prlimit", "--nofile=256"}) {}
};

TEST_F(GrpcWithFewFiles, SilentConnectionsGiveWayAndCallersWithTokensKeepTheirs) {
  RawStream watcher(RawChannel(at_.address()), "/allot.v1.AllotService/WatchAllocation", secret_);
  ASSERT_EQ(watcher.Ask(Field(1, "studies/s/allocation")).code, grpc::OK);
  std::deque<Peer> silent;
  for (int i = 0; i < 400; ++i) silent.emplace_back(at_.address());

  EXPECT_EQ(GetStudy(), grpc::OK);
  at_.Ok({"next", "s", "--size", "5"});
  EXPECT_TRUE(watcher.Read().has_value());
  EXPECT_TRUE(silent.front().Closes());
}

TEST_F(GrpcGuards, HealthFailsWhileThereAreNoDescriptorsAndBothPortsRecover) {
  RawStream health(RawChannel(at_.address()), "/grpc.health.v1.Health/Watch");
  ASSERT_EQ(health.Ask("").bytes, kServing);
  const Peer browser(at_.url());
  ASSERT_EQ(browser.Ask("GET /healthz").status, 200);

  rlimit usual{};
  ASSERT_EQ(prlimit(at_.server().id(), RLIMIT_NOFILE, nullptr, &usual), 0);
  const rlimit none{8, usual.rlim_max};
  ASSERT_EQ(prlimit(at_.server().id(), RLIMIT_NOFILE, &none, nullptr), 0);
  const Peer waiting(at_.address());
  const Peer waiting_too(at_.url());
  EXPECT_EQ(health.Read(), kNotServing);
  EXPECT_EQ(browser.Ask("GET /healthz").status, 503);
  EXPECT_THAT(at_.server().Err(),
              HasSubstr("the gRPC port cannot take connections: Too many open"));

  ASSERT_EQ(prlimit(at_.server().id(), RLIMIT_NOFILE, &usual, nullptr), 0);
  EXPECT_EQ(health.Read(), kServing);
  EXPECT_EQ(GetStudy(), grpc::OK);
  EXPECT_EQ(waiting_too.Ask("GET /healthz").status, 200);
}

TEST_F(GrpcGuards, OpenStreamsWithoutATokenHoldNoThreadsAndTheOldestGiveWay) {
  const auto channel = RawChannel(at_.address());
  std::deque<RawStream> streams;
  for (int i = 0; i < 1030; ++i) {
    streams.emplace_back(channel, kReflect).Send(Field(7, ""));
    ASSERT_TRUE(streams.back().Read().has_value()) << i;
  }
  EXPECT_LT(at_.server().Status("Threads"), 100);
  EXPECT_EQ(GetStudy(), grpc::OK);
  EXPECT_EQ(RawCall(at_.address(), kCheck, "").bytes, kServing);
  EXPECT_EQ(streams.front().Finish().code, grpc::CANCELLED);
  EXPECT_THAT(streams.back().Ask(Field(7, "")).bytes, HasSubstr("AllotService"));
  EXPECT_EQ(at_.Stop().exit, 0);
}

TEST_F(GrpcGuards, CompressedRequestsAreRead) {
  v1::UploadResultsRequest request;
  request.set_parent("studies/s");
  request.set_last(true);
  for (const auto algorithm : {GRPC_COMPRESS_GZIP, GRPC_COMPRESS_DEFLATE}) {
    request.clear_results();
    for (int i = 0; i < 3000; ++i) {
      v1::Result& result = *request.add_results();
      result.set_id(std::to_string(algorithm) + "-" + std::to_string(i));
      result.set_category("a");
      result.set_outcome("negative");
    }
    v1::Upload upload;
    ASSERT_TRUE(upload.ParseFromString(
        Compressed(kUpload, request.SerializeAsString(), secret_, algorithm).bytes));
    EXPECT_EQ(upload.added(), 3000);
  }
}

TEST_F(GrpcGuards, TheTokenIsCheckedAndThenTheSizeBeforeAMessageIsInflated) {
  const std::string zeros((64 << 20) + 1, '\0');
  EXPECT_EQ(Compressed(kGetStudy, zeros, "").reason, "UNAUTHENTICATED");
  EXPECT_THAT(Compressed(kGetStudy, zeros, secret_).message, HasSubstr("limit of 64 MiB"));
  for (const char* open_to_all : {kCheck, kReflect}) {
    EXPECT_THAT(Compressed(open_to_all, zeros.substr(0, 1 << 20), "").message,
                HasSubstr("limit of 16 KiB"));
  }
}

TEST_F(GrpcGuards, ACallWithoutATokenIsRefusedBeforeItsRequestComes) {
  EXPECT_EQ(RawStream(RawChannel(at_.address()), kGetStudy, "allot_unknown").Finish().reason,
            "UNAUTHENTICATED");
  EXPECT_THAT(at_.server().Err(), HasSubstr("GetStudy UNAUTHENTICATED"));
  EXPECT_EQ(RawStream(RawChannel(at_.address()), "/allot.v1.AllotService/Nothing").Finish().code,
            grpc::UNIMPLEMENTED);
}

TEST_F(GrpcGuards, RowsAreCountedBeforeTheyAreParsed) {
  std::string rows = Field(1, "studies/s");
  for (int i = 0; i <= 1'000'000; ++i) rows += Field(9, "");
  // A parser would fail on the last byte, had it been started.
  EXPECT_THAT(RawCall(at_.address(), kUpload, rows + "\xff", secret_).message,
              HasSubstr("limit of 1,000,000 rows"));
}

// The texts of field `number` of a message.
std::vector<std::string> TextsOf(const std::string& message, int number) {
  google::protobuf::UnknownFieldSet fields;
  EXPECT_TRUE(fields.ParseFromString(message));
  std::vector<std::string> texts;
  for (int i = 0; i < fields.field_count(); ++i) {
    if (fields.field(i).number() == number) texts.emplace_back(fields.field(i).length_delimited());
  }
  return texts;
}

TEST_F(GrpcGuards, ReflectionDescribesEveryServiceThatItLists) {
  const auto ask = [&](int question, const std::string& name, int answer) {
    const auto found =
        TextsOf(RawCall(at_.address(), kReflect, Field(question, name)).bytes, answer);
    return found.empty() ? found : TextsOf(found.front(), 1);
  };
  std::vector<std::string> described;
  for (const std::string& service : ask(7, "", 6)) {
    const std::string name = TextsOf(service, 1).at(0);
    google::protobuf::SimpleDescriptorDatabase files;
    for (const std::string& bytes : ask(4, name, 4)) {
      google::protobuf::FileDescriptorProto file;
      ASSERT_TRUE(file.ParseFromString(bytes) && files.Add(file));
    }
    if (google::protobuf::DescriptorPool(&files).FindServiceByName(name)) described.push_back(name);
  }
  EXPECT_THAT(described, testing::ElementsAre("allot.v1.AllotService", "grpc.health.v1.Health",
                                              "grpc.reflection.v1alpha.ServerReflection"));
  EXPECT_THAT(ask(4, "no.such.Service", 4), testing::IsEmpty());
}

TEST_F(GrpcGuards, HealthKnowsThisServiceAndNoOther) {
  EXPECT_EQ(RawCall(at_.address(), kCheck, Field(1, "allot.v1.AllotService")).bytes, kServing);
  EXPECT_EQ(RawCall(at_.address(), kCheck, Field(1, "other")).code, grpc::NOT_FOUND);
}

TEST(GrpcTimeouts, AStrangerThatSendsNoRequestIsCancelledButAWatcherOfHealthIsNot) {
  const ScratchFolder folder;
  setenv("XDG_CONFIG_HOME", folder.path().c_str(), 1);
  const auto database = OpenSqlite(folder.path() / "db");
  Service service(*database, {.log_format = LogFormat::kNone});
  GrpcServer server(service, {"127.0.0.1", 0}, {.request_time = std::chrono::milliseconds(0)});
  const auto channel = RawChannel(server.address().ToString());
  RawStream silent(channel, kCheck);
  RawStream watcher(channel, "/grpc.health.v1.Health/Watch");
  ASSERT_EQ(watcher.Ask("").bytes, kServing);

  auto ended = std::async(std::launch::async, [&] { return silent.Finish().code; });
  while (ended.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready) server.Tick();
  EXPECT_EQ(ended.get(), grpc::CANCELLED);
  service.health().ReportPort("a port", "it is made up");
  server.Tick();
  EXPECT_EQ(watcher.Read(), kNotServing);
}

}  // namespace
}  // namespace allot
