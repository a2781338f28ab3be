// Real servers that share a database, and a client that knows them all.
#include <gmock/gmock.h>

#include <array>
#include <atomic>
#include <future>
#include <mutex>

#include "allot/client/client.h"
#include "tests/postgres/roadblock.h"
#include "tests/support/crashes.h"
#include "tests/support/deployment.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

using testing::HasSubstr;
using testing::IsEmpty;

constexpr const char* kStudy = "studies/s";

// Three servers, with the study "s".
class Fleet {
 public:
  explicit Fleet(const std::string& url, Count budget = 1'000'000) {
    // The last to be made is the one that this user is the admin of.
    for (const int i : {2, 1, 0}) {
      servers_[i] = std::make_unique<Deployment>(Deployment::Words{"--db", url});
    }
    at(0).folder().Write("c.csv", "category,population\na,5e8\nb,3e8\n");
    at(0).Ok({"study", "create", "s", "c.csv", "--budget", std::to_string(budget)});
    token_ = NewToken("admin");
  }

  Deployment& at(std::size_t server) { return *servers_.at(server % servers_.size()); }

  std::string NewToken(const std::string& name) {
    const std::string line = at(0).Ok({"token", "create", name, "--role", "admin"});
    return line.substr(line.find("allot_"), 70);
  }

  // It tries every server, from `first` on.
  Client ClientFrom(std::size_t first, const std::string& token = "") {
    return Client({.server = fmt::format("{},{},{}", at(first).address(), at(first + 1).address(),
                                         at(first + 2).address()),
                   .token = token.empty() ? token_ : token,
                   .patience = std::chrono::minutes(1)});
  }

 private:
  std::array<std::unique_ptr<Deployment>, 3> servers_;
  std::string token_;
};

v1::Batch Ask(Client& client, Count size) {
  v1::CreateBatchRequest request;
  request.set_parent(kStudy);
  request.set_size(size);
  return client.CreateBatch(request);
}

// Its count would double if it were stored twice.
v1::Upload SendNumbered(Client& client, int number) {
  v1::UploadResultsRequest request;
  request.set_parent(kStudy);
  request.set_counts(v1::UploadResultsRequest::COUNTS_NEW);
  for (int i = 0; i <= Acknowledged::kSamples; ++i) {
    v1::Result& result = *request.add_results();
    result.set_category("a");
    result.set_outcome("negative");
    i == 0 ? result.set_count(1) : result.set_id(fmt::format("u{}-{}", number, i));
  }
  return client.UploadResults(request);
}

std::vector<std::string> DamageSeenBy(Client& client, const Acknowledged& told) {
  Survivors found;
  v1::ListResultsRequest list;
  list.set_parent(kStudy);
  client.ListResults(list, [&](const v1::Result& result) {
    if (result.has_id()) found.samples.push_back(result.id());
    found.counts += result.count();
  });
  v1::VerifyStudyRequest verify;
  verify.set_name(kStudy);
  const v1::VerifyStudyResponse report = client.VerifyStudy(verify);
  for (Count batch = 1; batch <= report.batches(); ++batch) {
    found.batches.insert(fmt::format("{}/batches/{}", kStudy, batch));
  }
  std::vector<std::string> damage = Damage(told, found);
  if (found.batches.size() > told.batches.size()) damage.emplace_back("a batch that nobody got");
  damage.insert(damage.end(), report.problems().begin(), report.problems().end());
  return damage;
}

// Runs `mishap` while a team at each server uploads and takes batches. No team may see it fail.
std::vector<std::string> DamageFrom(Fleet& fleet, const std::function<void()>& mishap) {
  std::mutex mutex;
  Acknowledged told;
  std::atomic<int> next = 0;
  std::atomic<bool> over = false;
  const auto work = [&](int server) {
    Client client = fleet.ClientFrom(server);
    for (int after = 0; after < 5; after += over ? 1 : 0) {
      const int number = next++;
      const std::string batch = Ask(client, 3).name();
      SendNumbered(client, number);
      const std::scoped_lock lock(mutex);
      told.batches.insert(batch);
      told.uploads.insert(number);
    }
  };
  std::array<std::future<void>, 3> teams;
  for (int i = 0; i < 3; ++i) teams[i] = std::async(std::launch::async, work, i);
  EXPECT_TRUE(Eventually([&] { return next > 30; }));
  EXPECT_NO_THROW(mishap());
  over = true;
  for (auto& team : teams) team.get();
  Client client = fleet.ClientFrom(0);
  return DamageSeenBy(client, told);
}

TEST(Replicas, RacingTeamsGetExactlyTheBudget) {
  const Cluster cluster;
  Fleet fleet(cluster.url(), 1000);
  const auto race = [&](int server) {
    Client client = fleet.ClientFrom(server);
    Count tests = 0;
    EXPECT_THAT(
        [&] {
          while (tests <= 1000) tests += Ask(client, 7).size();
        },
        Fails(Reason::kNothingFits));
    return tests;
  };
  std::array<std::future<Count>, 9> teams;
  for (int i = 0; i < 9; ++i) teams[i] = std::async(std::launch::async, race, i);
  Count tests = 0;
  for (auto& team : teams) tests += team.get();
  EXPECT_EQ(tests, 1000);
  fleet.at(0).Ok({"verify", "s"});
}

TEST(Replicas, KillingAServerMidUploadLosesAndDoublesNothing) {
  const Cluster cluster;
  Fleet fleet(cluster.url());
  Client client = fleet.ClientFrom(0);
  // The first stops an upload with its rows written; the second, with its commit already sent.
  const std::array stops = {"LOCK TABLE uploads IN EXCLUSIVE MODE",
                            "LOCK TABLE audit IN EXCLUSIVE MODE"};
  for (int server = 0; server < 2; ++server) {
    std::future<v1::Upload> upload;
    {
      const Roadblock block(cluster, stops[server]);
      upload = std::async(std::launch::async, [&] { return SendNumbered(client, server); });
      EXPECT_TRUE(Waiting(cluster, 1));
      fleet.at(server).Kill();
      EXPECT_TRUE(Waiting(cluster, 2));  // The retry has reached the next server.
    }
    EXPECT_EQ(upload.get().added(), Acknowledged::kSamples + 1);
  }
  EXPECT_THAT(DamageSeenBy(client, {.uploads = {0, 1}}), IsEmpty());
}

TEST(Replicas, TeamsDoNotNoticeServersBeingKilledInTurn) {
  const Cluster cluster;
  Fleet fleet(cluster.url());
  const auto kill_in_turn = [&] {
    for (int kill = 0; kill < Crashes(); ++kill) {
      fleet.at(kill).Kill();
      fleet.at(kill).Start();
    }
  };
  EXPECT_THAT(DamageFrom(fleet, kill_in_turn), IsEmpty());
}

TEST(Replicas, ServersRideOutARestartOfTheDatabase) {
  Cluster cluster;
  Fleet fleet(cluster.url());
  const auto restart = [&] {
    cluster.Crash();
    cluster.Start();
  };
  EXPECT_THAT(DamageFrom(fleet, restart), IsEmpty());
}

TEST(Replicas, AWatcherAndARevocationCrossServers) {
  const Cluster cluster;
  Fleet fleet(cluster.url());
  Client watcher = fleet.ClientFrom(1, fleet.NewToken("watcher"));
  v1::WatchAllocationRequest request;
  request.set_name("studies/s/allocation");
  int open_batches = -1;
  const auto on_change = [&](const v1::Allocation& allocation) {
    open_batches = allocation.open_batches_size();
    if (open_batches == 1) fleet.at(1).Kill();
    if (open_batches < 2) fleet.at(0).Ok({"next", "s", "--size", "5"});
    if (open_batches == 2) fleet.at(0).Ok({"token", "revoke", "watcher"});
    return true;
  };
  EXPECT_THAT([&] { watcher.WatchAllocation(request, on_change); },
              Fails(Reason::kUnauthenticated, "revoked"));
  EXPECT_EQ(open_batches, 2);
}

TEST(Replicas, TheClientNamesEveryServerThatItCannotReach) {
  Deployment one;
  Deployment other;
  one.Stop();
  other.Stop();
  const Outcome outcome =
      one.Allot({"study", "list", "--server", one.address() + "," + other.address()});
  EXPECT_THAT(outcome.err, AllOf(HasSubstr(one.address()), HasSubstr(other.address())));
  EXPECT_EQ(one.Allot({"study", "list", "--server", one.address() + ","}).exit, 2);
}

TEST(Replicas, NoPasswordIsEverPrinted) {
  const Cluster cluster;
  Deployment server({"--db", cluster.url()});
  const Outcome served = server.Stop();
  EXPECT_THAT(served.err, HasSubstr("postgresql://" + cluster.address() + "/postgres"));
  EXPECT_THAT(served.err, Not(HasSubstr(Cluster::kPassword)));
  for (const char* start : {"postgresql://allot:hunter2", "postgresql://allot:hunter2%zz",
                            "postgresql://allot:a@hunter2", "postgresql://allot:hunter2/hunter2",
                            "postgresql:/allot:hunter2", "postgrez://allot:hunter2"}) {
    const std::string url = fmt::format("{}@{}/postgres", start, cluster.address());
    const Outcome refused =
        Process({Program("allotd"), "--db", url}, server.folder().path()).Wait();
    EXPECT_NE(refused.exit, 0);
    EXPECT_THAT(refused.err, AllOf(HasSubstr("password"), Not(HasSubstr("hunter2"))));
  }
}

TEST(Replicas, OneCommandMovesAFile) {
  const Cluster cluster;
  Deployment old;
  old.folder().Write("c.csv", "category,population,tested,positive\na,500,20,3\n");
  old.Ok({"study", "create", "s", "c.csv", "--budget", "100"});
  const std::string status = old.Ok({"status", "s"});
  old.Stop();
  const Outcome moved =
      Process({Program("allotd"), "--db", cluster.url(), "--move-from", "allot.db"},
              old.folder().path())
          .Wait();
  EXPECT_EQ(moved.exit, 0) << moved;
  EXPECT_EQ(Deployment({"--db", cluster.url()}).Ok({"status", "s"}), status);
}

class Standby : public testing::Test {
 protected:
  Cluster primary_{{"synchronous_standby_names=*"}};
  Cluster standby_{{}, &primary_};
  Fleet fleet_{primary_.url(&standby_)};
};

TEST_F(Standby, PromotingItAfterThePrimaryDiesLosesNothingAcknowledged) {
  const auto fail_over = [&] {
    primary_.Crash();
    standby_.Ask("SELECT pg_promote()");
  };
  EXPECT_THAT(DamageFrom(fleet_, fail_over), IsEmpty());
}

TEST_F(Standby, ARetryIsNotAcknowledgedWhileOnlyThePrimaryHoldsTheUpload) {
  Client client = fleet_.ClientFrom(0);
  standby_.Crash();
  auto upload = std::async(std::launch::async, [&] { return SendNumbered(client, 0); });
  EXPECT_TRUE(Waiting(primary_, 1, "SyncRep"));
  primary_.Crash();
  primary_.Start();
  EXPECT_EQ(primary_.Ask("SELECT count(*) FROM uploads"), "1");
  EXPECT_TRUE(Waiting(primary_, 1, "SyncRep"));
  standby_.Start();
  upload.get();
  primary_.Crash();
  standby_.Ask("SELECT pg_promote()");
  EXPECT_THAT(DamageSeenBy(client, {.uploads = {0}}), IsEmpty());
}

}  // namespace
}  // namespace allot
