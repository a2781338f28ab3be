// The little that the store needs from a database. The queries are written once, against this.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "allot/base/error.h"

namespace allot {

struct Blob {
  std::string_view bytes;
};

// A query's parameter, or a field of its answer. It only views its text.
using Value = std::variant<std::monostate, std::int64_t, double, std::string_view, Blob>;

// One row of an answer, valid during the call that it is passed to.
class Row {
 public:
  virtual ~Row() = default;

  virtual Value At(int column) const = 0;

  // NULL reads as 0 or as empty.
  std::int64_t Int(int column) const { return As<std::int64_t>(column); }
  double Real(int column) const { return As<double>(column); }
  std::string Text(int column) const { return std::string(As<std::string_view>(column)); }
  std::string Bytes(int column) const { return std::string(As<Blob>(column).bytes); }

 private:
  template <typename T>
  T As(int column) const {
    const Value value = At(column);
    return std::holds_alternative<std::monostate>(value) ? T() : std::get<T>(value);
  }
};

// An open transaction. Queries are string literals, with parameters ?1, ?2 and so on, in the SQL
// that SQLite and PostgreSQL share. Once one has failed, so do the rest and the transaction.
class Sql {
 public:
  using Values = std::initializer_list<Value>;
  using OnRow = std::function<void(const Row&)>;

  virtual ~Sql() = default;

  // `on_row` must not run a query.
  virtual void Query(const char* query, std::span<const Value> values, const OnRow& on_row) = 0;

  // For a statement with no answer. It need not wait, so its failure may come from a later call.
  virtual void Queue(const char* query, std::span<const Value> values) = 0;

  // Writers that lock the same key take turns, and each sees what the one before it committed.
  virtual void Lock(std::string_view key) = 0;

  void Each(const char* query, Values values, const OnRow& on_row) { Query(query, values, on_row); }
  void Run(const char* query, Values values) { Queue(query, values); }

  // What `read` makes of the only row, if there is one.
  template <typename Read>
  auto One(const char* query, Values values, Read read) {
    std::optional<std::invoke_result_t<Read, const Row&>> result;
    Each(query, values, [&](const Row& row) { result = read(row); });
    return result;
  }

  template <typename Read>
  auto All(const char* query, Values values, Read read) {
    std::vector<std::invoke_result_t<Read, const Row&>> results;
    Each(query, values, [&](const Row& row) { results.push_back(read(row)); });
    return results;
  }

  // The first column of the only row, or 0.
  std::int64_t Int(const char* query, Values values) {
    return One(query, values, [](const Row& row) { return row.Int(0); }).value_or(0);
  }
};

// The database cannot be reached, or takes no work for now. The cause may name its host and its
// user, so it is for the operator alone and is no part of the message.
class DatabaseAway : public Error {
 public:
  explicit DatabaseAway(std::string cause)
      : Error(Reason::kUnavailable,
              "the database is unavailable. Try again shortly; the server's log has the cause."),
        cause_(std::move(cause)) {}

  const std::string& cause() const { return cause_; }

 private:
  std::string cause_;
};

// Thread-safe. A fault in the database throws an Error.
class Database {
 public:
  using Work = std::function<void(Sql&)>;

  enum class Ending { kCommit, kRollBack };

  virtual ~Database() = default;

  // Runs `work` on one consistent snapshot. Never waits for a writer, nor holds one up.
  virtual void Read(const Work& work) = 0;

  // Runs `work` once, in a transaction. On return it is on disk; if `work` throws, nothing is.
  // After an Error that is kUnavailable, either may be so. Other writers may commit between its
  // queries.
  virtual void Write(const Work& work, Ending ending) = 0;

  // Write, for work that will lock the study with this id. Writers that wait for one study then
  // take nothing that another study's writers need. Throws kBusy if too many are waiting.
  virtual void WriteStudy(const std::string& /*study*/, const Work& work, Ending ending) {
    Write(work, ending);
  }

  // Throws if reads or writes would fail now, and hangs if writes would. It leaves no data behind,
  // and does not queue behind writers that are making progress. Call it from one thread at a time.
  virtual void Check() = 0;

  // Makes a Check that hangs in another thread throw, where the database allows that.
  virtual void AbandonCheck() {}

  // Makes a consistent, checked copy in a new SQLite file, which the caller removes.
  virtual std::filesystem::path Copy() = 0;
};

}  // namespace allot
