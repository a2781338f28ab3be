#include "server/store/postgres/copy.h"

#include <fmt/ranges.h>

#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "allot/base/error.h"
#include "server/store/bytes.h"

namespace allot {
namespace {

// Connections know a query by its address, so it must last as a literal does.
const char* Lasting(std::string query) {
  static std::mutex mutex;
  static std::set<std::string> queries;
  const std::scoped_lock lock(mutex);
  return queries.insert(std::move(query)).first->c_str();
}

std::string FirstText(const Row& row) { return row.Text(0); }

struct Fingerprint {
  Hasher hasher;

  void operator()(std::monostate) { hasher.Add(""); }
  void operator()(std::int64_t number) { hasher.Add(fmt::format("i{}", number)); }
  void operator()(double number) { hasher.Add(fmt::format("r{:a}", number + 0.0)); }
  void operator()(std::string_view text) { hasher.Add(fmt::format("t{}", text)); }
  void operator()(Blob blob) { hasher.Add(fmt::format("b{}", blob.bytes)); }
};

std::int64_t CopyTable(const std::string& table, Sql& from, Sql& to, Sql& sqlite) {
  if (to.Int(Lasting(fmt::format("SELECT 1 FROM {} LIMIT 1", table)), {}) != 0) {
    Fail(Reason::kAlreadyExists, "it already holds {}. Name an empty database.", table);
  }
  const auto columns = sqlite.All("SELECT name FROM pragma_table_info(?1)", {table}, FirstText);
  const auto key = sqlite.All("SELECT name FROM pragma_table_info(?1) WHERE pk > 0 ORDER BY pk",
                              {table}, FirstText);
  std::vector<std::string> places(columns.size());
  for (std::size_t i = 0; i < places.size(); ++i) places[i] = fmt::format("?{}", i + 1);
  const char* const select = Lasting(fmt::format(
      "SELECT {} FROM {} ORDER BY {}", fmt::join(columns, ", "), table, fmt::join(key, ", ")));
  const char* const insert = Lasting(fmt::format(
      "INSERT INTO {} ({}) VALUES ({})", table, fmt::join(columns, ", "), fmt::join(places, ", ")));

  std::vector<Value> values(columns.size());
  const auto read = [&](const Row& row, Fingerprint& fingerprint) {
    for (int i = 0; i < std::ssize(values); ++i) std::visit(fingerprint, values[i] = row.At(i));
  };
  Fingerprint sent;
  std::int64_t rows = 0;
  from.Each(select, {}, [&](const Row& row) {
    read(row, sent);
    to.Queue(insert, values);
    ++rows;
  });
  Fingerprint stored;
  to.Each(select, {}, [&](const Row& row) { read(row, stored); });
  if (sent.hasher.Finish() != stored.hasher.Finish()) {
    Fail(Reason::kDamaged, "the copy of the table {} differs from it, so nothing was kept.", table);
  }
  return rows;
}

}  // namespace

std::int64_t CopyTables(Sql& from, Sql& to, Sql& sqlite) {
  std::int64_t rows = 0;
  // In the order of their making, which puts each after those that it refers to.
  for (const std::string& table :
       sqlite.All("SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' "
                  "ORDER BY rowid",
                  {}, FirstText)) {
    rows += CopyTable(table, from, to, sqlite);
  }
  return rows;
}

}  // namespace allot
