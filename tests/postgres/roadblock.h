#pragma once

#include <future>
#include <string>
#include <thread>

#include "server/store/postgres/database.h"
#include "tests/support/cluster.h"

namespace allot {

// Waits until that many sessions are held up by `what`: "Lock", or "SyncRep" for a standby.
inline bool Waiting(const Cluster& cluster, int sessions, const std::string& what = "Lock") {
  return Eventually([&] {
    return cluster.Ask("SELECT count(*) FROM pg_stat_activity WHERE '" + what +
                       "' IN (wait_event_type, wait_event)") == std::to_string(sessions);
  });
}

// Holds a lock until it is lifted, so that a test decides where writers stop and need not race.
class Roadblock {
 public:
  Roadblock(const Cluster& cluster, const char* locking_query)
      : holder_([this, locking_query, database = OpenPostgres(cluster.url())] {
          const auto hold = [&](Sql& sql) {
            sql.Each(locking_query, {}, [](const Row&) {});
            held_.set_value();
            lifted_.get_future().wait();
          };
          database->Write(hold, Database::Ending::kRollBack);
        }) {
    held_.get_future().wait();
  }
  ~Roadblock() { lifted_.set_value(); }

 private:
  std::promise<void> held_;
  std::promise<void> lifted_;
  std::jthread holder_;
};

}  // namespace allot
