// What a server says and does while its database, or one study in it, takes no writes.
#include <gmock/gmock.h>

#include <deque>
#include <future>

#include "tests/postgres/roadblock.h"
#include "tests/server/harness.h"
#include "tests/support/deployment.h"
#include "tests/support/errors.h"
#include "tests/support/peer.h"

namespace allot {
namespace {

int HealthOf(const Deployment& at) { return Peer(at.url()).Ask("GET /healthz").status; }

TEST(Stalls, WritesThatWaitForOneStudyHoldUpNeitherAnotherStudyNorHealth) {
  const Cluster cluster;
  Deployment at({"--db", cluster.url(), "--no-auth"});
  at.folder().Write("c.csv", "category,population\na,5e8\n");
  for (const char* study : {"s", "t"})
    at.Ok({"study", "create", study, "c.csv", "--budget", "999"});
  std::deque<Peer> waiting;
  {
    const Roadblock block(cluster, "SELECT 1 FROM studies WHERE name = 's' FOR UPDATE");
    while (waiting.size() < 40) {  // More than a server has connections to the database.
      waiting.emplace_back(at.url()).Send(
          "POST /v1/studies/s/uploads HTTP/1.1\r\nHost: localhost\r\n"
          "Content-Type: application/json\r\n\r\n");
    }
    ASSERT_TRUE(Eventually([&] {
      return Peer(at.url()).Ask("GET /metrics").body.find("\nallot_uploads_in_flight 40") !=
             std::string::npos;
    }));
    EXPECT_EQ(Peer(at.url()).Ask("POST /v1/studies/t/batches?size=1").status, 200);
    at.Ok({"next", "t", "--size", "1"});
    const Peer monitor(at.url());
    monitor.Send("HEAD /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n");
    EXPECT_EQ(monitor.Read().status, 200);
  }
  for (const Peer& peer : waiting) EXPECT_EQ(peer.Read().status, 200);
}

TEST(Stalls, HealthFailsWhileTheDatabaseIsReadOnly) {
  const Cluster cluster;
  Deployment at({"--db", cluster.url()});
  const auto set_read_only = [&](const std::string& value) {
    cluster.Ask("ALTER SYSTEM SET default_transaction_read_only = " + value);
    cluster.Ask("SELECT pg_reload_conf()");
  };
  at.Ok({"study", "list"});
  EXPECT_EQ(HealthOf(at), 200);
  set_read_only("on");
  EXPECT_TRUE(Eventually([&] { return HealthOf(at) == 503; }));
  EXPECT_THAT(at.server().Err(), testing::ContainsRegex("unhealthy: .*read-only"));
  at.Ok({"study", "list"});
  set_read_only("off");
  EXPECT_TRUE(Eventually([&] { return HealthOf(at) == 200; }));
}

TEST(Stalls, HealthFailsWhileTheSynchronousStandbyIsAwayAndTheServerStillStops) {
  const Cluster primary({"synchronous_standby_names=*"});
  Cluster standby({}, &primary);
  Deployment patient({"--db", primary.url()});
  Deployment stopped({"--db", primary.url()});
  EXPECT_TRUE(Eventually([&] { return HealthOf(patient) == 200; }));
  standby.Crash();
  auto other = std::async(std::launch::async, [&] { return HealthOf(stopped); });
  ASSERT_TRUE(Eventually([&] { return HealthOf(patient) == 503; }));
  EXPECT_EQ(other.get(), 503);
  for (int i = 0; i < 20; ++i) EXPECT_EQ(HealthOf(patient), 503);
  EXPECT_TRUE(Waiting(primary, 1, "SyncRep"));  // Asking again has left nothing more behind.
  EXPECT_EQ(stopped.Stop().exit, 0);
  standby.Start();
  EXPECT_TRUE(Eventually([&] { return HealthOf(patient) == 200; }));
}

TEST(Stalls, OnlyTheLogSaysWhereTheDatabaseIs) {
  Cluster cluster;
  Deployment at({"--db", cluster.url()});
  const std::string port = cluster.address().substr(cluster.address().find(':') + 1);
  cluster.Crash();
  for (int i = 0; i < 2; ++i) {
    const Reply reply = Peer(at.url()).Ask("GET /v1/studies", {{"Authorization", "Bearer junk"}});
    EXPECT_EQ(reply.status, 503);
    EXPECT_THAT(reply.body, Not(AnyOf(testing::HasSubstr("127.0.0.1"), testing::HasSubstr(port))));
  }
  EXPECT_THAT(at.server().Err(), testing::HasSubstr("port " + port));
}

TEST(Stalls, AServerThatFreezesInMidPipelineLosesItsStudyButAnotherProgramIsLeftAlone) {
  const Cluster cluster;
  const auto open = [&] {
    return OpenPostgres(cluster.url(), PostgresMigrations(), std::chrono::milliseconds(600));
  };
  Harness at(open);
  at.CreateStudy();
  for (const bool is_allotd : {true, false}) {
    const auto frozen = OpenPostgres(cluster.url() + (is_allotd ? "" : "?application_name=psql"));
    std::promise<void> thawed;
    const auto freeze = [&](Sql& sql) {
      sql.Int("UPDATE studies SET version = version RETURNING 1", {});
      // So much that it is sent at once, and with no word that the pipeline ends there.
      for (int i = 0; i < 2; ++i) sql.Run("SELECT 1 WHERE ?1 = ''", {std::string(100'000, 'x')});
      thawed.get_future().wait();
    };
    auto write =
        std::async(std::launch::async, [&] { frozen->Write(freeze, Database::Ending::kCommit); });
    EXPECT_TRUE(Eventually([&] {
      return cluster.Ask(
                 "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND "
                 "wait_event = 'ClientRead' AND backend_xid IS NOT NULL") == "1";
    }));
    auto batch = std::async(std::launch::async, [&] { return at.Next("size: 5"); });
    EXPECT_EQ(batch.wait_for(std::chrono::seconds(is_allotd ? 60 : 1)),
              is_allotd ? std::future_status::ready : std::future_status::timeout);
    thawed.set_value();
    if (is_allotd) {
      EXPECT_THAT([&] { write.get(); }, Fails(Reason::kUnavailable));
    }
    EXPECT_EQ(batch.get().size(), 5);
  }
}

}  // namespace
}  // namespace allot
