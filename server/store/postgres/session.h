// One connection to PostgreSQL, for one thread at a time. Internal.
#pragma once

#include <libpq-fe.h>

#include <exception>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "server/store/sql.h"

namespace allot {

// Statements travel in a pipeline: only one with an answer costs a round trip.
class Session final : public Sql {
 public:
  explicit Session(const std::string& url);
  ~Session() override;

  void Query(const char* query, std::span<const Value> values, const OnRow& on_row) override;
  void Queue(const char* query, std::span<const Value> values) override;
  void Lock(std::string_view key) override;

  // Waits for all that is queued.
  void Finish() { Drain(nullptr); }

  // Runs any number of statements, which need not be literals.
  void RunScript(const std::string& script);

  // Set once a statement has failed. The session is then of no further use.
  const std::exception_ptr& failure() const { return failure_; }

  // Whether the server has hung up on this idle session.
  bool Dropped() const;

  // Breaks the connection. Unlike the rest, this may be called from another thread.
  void Interrupt() const;

 private:
  using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;

  void Send(const char* query, std::span<const Value> values);
  // The rows are those of the last statement.
  void Drain(const OnRow* on_row);
  Result Next() { return {PQgetResult(connection_.get()), PQclear}; }
  // `result` is null if it is the connection that failed.
  [[noreturn]] void Break(const PGresult* result);

  std::unique_ptr<PGconn, decltype(&PQfinish)> connection_;
  int socket_ = -1;  // A copy for Interrupt, since libpq closes its own when the connection fails.
  // The names of prepared statements, by query and by the types of its parameters.
  std::map<std::pair<const char*, std::vector<Oid>>, std::string> prepared_;
  int unanswered_ = 0;
  std::exception_ptr failure_;
};

}  // namespace allot
