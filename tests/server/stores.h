// The kinds of database that every test of the service runs on.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "server/store/postgres/database.h"
#include "server/store/sqlite/database.h"
#include "tests/support/cluster.h"
#include "tests/support/files.h"

namespace allot {

// Opens the same database each time that it is called.
using Opener = std::function<std::unique_ptr<Database>()>;

struct StoreKind {
  std::string name;
  std::function<Opener()> create;  // Makes a new, empty database.

  friend void PrintTo(const StoreKind& kind, std::ostream* out) { *out << kind.name; }
};

inline Opener NewSqlite() {
  return [folder = std::make_shared<ScratchFolder>()] { return OpenSqlite(folder->path() / "db"); };
}

inline Opener NewPostgres() {
  return [cluster = std::make_shared<Cluster>()] { return OpenPostgres(cluster->url()); };
}

inline auto EveryStore() {
  return testing::Values(StoreKind{"Sqlite", NewSqlite}, StoreKind{"Postgres", NewPostgres});
}

}  // namespace allot
