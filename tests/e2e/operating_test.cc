// Running the server as its operator does: tokens, TLS, backups and the log.
#include <sys/resource.h>

#include <sstream>

#include "tests/e2e/cli.h"
#include "tests/support/raw_stream.h"

namespace allot {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::Not;

void CreateStudy(const Deployment& at) {
  at.folder().Write("c.csv", "category,population\na,5000\nb,3000\n");
  at.Ok({"study", "create", "s", "c.csv", "--budget", "1000"});
}

std::string NewToken(const Deployment& at, const std::string& name, const std::string& role) {
  return Json(at, {"token", "create", name, "--role", role})["secret"];
}

bool OthersCanTouch(const fs::path& path) {
  return (fs::status(path).permissions() & (fs::perms::group_all | fs::perms::others_all)) !=
         fs::perms::none;
}

// Somebody else: a user with a config folder of their own.
struct Stranger {
  ScratchFolder home;
  Deployment::Words environment = {"XDG_CONFIG_HOME=" + home.path().string()};
};

Outcome Allotd(const Deployment& at, Deployment::Words flags) {
  flags.insert(flags.begin(), Program("allotd"));
  return Process(flags, at.folder().path()).Wait();
}

TEST(Operating, OnlyTheServersOwnUserGetsInWithoutAToken) {
  const Deployment at;
  CreateStudy(at);
  EXPECT_THAT(at.Allot({"status", "s"}, Stranger().environment), Refused(1, "needs a token"));
  for (const char* name : {"allot", "allot.db", "allot.db-wal"}) {
    EXPECT_FALSE(OthersCanTouch(at.folder().path() / name)) << name;
  }
  const Deployment open({"--no-auth"});
  EXPECT_EQ(open.Allot({"study", "list"}, Stranger().environment).exit, 0);
}

TEST(Operating, ALoginIsPrivateAndGoesOnlyToItsOwnServer) {
  const Deployment at;
  CreateStudy(at);
  const Stranger site;
  EXPECT_THAT(at.Allot({"login"}, site.environment, "allot_wrong\n"), Refused(1, "not known"));
  EXPECT_EQ(at.Allot({"login"}, site.environment, NewToken(at, "namur", "site") + "\n").exit, 0);
  EXPECT_FALSE(OthersCanTouch(site.home.path() / "allot/login"));
  EXPECT_THAT(at.Allot({"next", "s"}, site.environment).out, HasSubstr("100 tests for namur"));
  EXPECT_THAT(at.Ok({"audit", "s", "--format", "csv"}),
              HasSubstr(",namur,CreateBatch,studies/s/batches/1,100 tests for site namur"));
  at.Ok({"token", "revoke", "namur"});
  EXPECT_THAT(at.Allot({"next", "s"}, site.environment), Refused(1, "was revoked"));

  const Deployment elsewhere;
  EXPECT_THAT(elsewhere.Allot({"study", "list"}, site.environment), Refused(1, "needs a token"));
}

TEST(Operating, TheClientVerifiesTheServersCertificate) {
  const ScratchFolder keys;
  for (const std::string name : {"real", "other"}) {
    ASSERT_EQ(
        Process({"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                 "ec_paramgen_curve:prime256v1", "-nodes", "-subj", "/CN=" + name, "-addext",
                 "subjectAltName=IP:127.0.0.1", "-keyout", name + ".key", "-out", name + ".pem"},
                keys.path())
            .Wait()
            .exit,
        0);
  }
  const Deployment at(
      {"--tls-cert", keys.path() / "real.pem", "--tls-key", keys.path() / "real.key"});
  const Deployment::Words token = {"ALLOT_TOKEN=" + NewToken(at, "viewer", "viewer")};
  EXPECT_EQ(at.Allot({"study", "list", "--tls-ca", keys.path() / "real.pem"}, token).exit, 0);
  EXPECT_THAT(at.Allot({"study", "list", "--tls-ca", keys.path() / "other.pem"}, token),
              Refused(1, "certificate is not trusted"));
  EXPECT_THAT(at.Allot({"study", "list", "--tls"}, token),
              Refused(1, "certificate is not trusted"));
  EXPECT_THAT(at.Allot({"study", "list"}, token), Refused(1, "If it uses TLS"));
}

TEST(Operating, UnsafeAndSecondServersAreRefused) {
  const Deployment at;
  EXPECT_THAT(Allotd(at, {"--listen", "0.0.0.0:0"}), Refused(2, "need TLS"));
  EXPECT_THAT(Allotd(at, {"--listen", "0.0.0.0:0", "--behind-tls-proxy", "--no-auth"}),
              Refused(2, "--no-auth works on loopback only"));
  EXPECT_THAT(Allotd(at, {"--listen", "127.0.0.1:0"}), Refused(1, "another allotd is using it"));
  EXPECT_THAT(Allotd(at, {"--listen", at.address(), "--db", "b.db"}), Refused(1, "in use"));
  at.Ok({"study", "list"});
}

TEST(Operating, ABackupServesAsItStands) {
  const Deployment at;
  CreateStudy(at);
  at.Ok({"next", "s"});
  at.Ok({"backup", "copy.db"});
  EXPECT_THAT(at.Allot({"backup", "allot.db"}), Refused(2, "exists"));
  EXPECT_FALSE(OthersCanTouch(at.folder().path() / "copy.db"));
  const std::string status = at.Ok({"status", "s"});

  const Deployment restored({"--db", at.folder().path() / "copy.db"});
  restored.Ok({"verify"});
  EXPECT_EQ(restored.Ok({"status", "s"}), status);
}

TEST(Operating, AServerThatCannotWriteSaysSoAndRecovers) {
  Deployment at;
  CreateStudy(at);
  const auto limit_files = [&](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    ASSERT_EQ(prlimit(at.server().id(), RLIMIT_FSIZE, &limit, nullptr), 0);
  };
  const auto health_is = [&](const std::string& reply) {
    return Eventually(
        [&] { return RawCall(at.address(), "/grpc.health.v1.Health/Check", "").bytes == reply; });
  };
  limit_files(fs::file_size(at.database().string() + "-wal"));
  EXPECT_THAT(at.Allot({"next", "s"}), Refused(1, "disk is full"));
  EXPECT_EQ(Json(at, {"status", "s"})["budget_left"], 1000);
  EXPECT_TRUE(health_is("\x08\x02"));  // NOT_SERVING.
  limit_files(RLIM_INFINITY);
  EXPECT_TRUE(health_is("\x08\x01"));
  at.Ok({"next", "s"});
  at.Ok({"verify"});
}

TEST(Operating, TheLogHasALineForEachRequestAndNoSecretOrSample) {
  Deployment at({"--log-format", "json"});
  CreateStudy(at);
  const std::string secret = NewToken(at, "lab", "site");
  for (const std::string outcome : {"positive", "negative"}) {
    at.folder().Write("r.csv", "id,category,result\nSAMPLE-77,a," + outcome + "\n");
    at.Allot({"upload", "s", "r.csv"}, {"ALLOT_TOKEN=" + secret});
  }
  RawCall(at.address(), "/allot.v1.AllotService/GetStudy", "\x0a\x0bstudies/\"\n}", secret);
  const Outcome stopped = at.Stop();
  EXPECT_EQ(stopped.exit, 0);
  EXPECT_THAT(stopped.err, AllOf(Not(HasSubstr(secret)), Not(HasSubstr("SAMPLE-77"))));

  std::vector<std::string> uploads;
  std::istringstream lines(stopped.err);
  for (std::string text; std::getline(lines, text);) {
    const nlohmann::json line = nlohmann::json::parse(text);
    if (line.value("method", "") != "UploadResults") continue;
    EXPECT_EQ(line["caller"], "lab");
    uploads.push_back(line["result"]);
  }
  EXPECT_THAT(uploads, testing::UnorderedElementsAre("OK", "RESULT_CONFLICT"));
}

}  // namespace
}  // namespace allot
